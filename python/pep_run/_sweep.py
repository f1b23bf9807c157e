"""Many problems, on local cores or on any executor."""

import difflib
import inspect
import os
import sys
import threading
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Protocol

from . import _native
from ._analysis import Report, analyse, problem_request
from ._method import Method, native
from .errors import InputError, warn

if TYPE_CHECKING:
    from multiprocessing.pool import Pool

Record = dict[str, Any]

_ANALYSE = inspect.signature(analyse)
_RESULTS = {"value", "lower", "upper", "status", "error"}


class Executor(Protocol):
    """A pool of `concurrent.futures`, a `dask.distributed.Client`, or anything else whose futures are like theirs."""

    def submit(self, function: Callable[[], Any], /) -> Any: ...


class _PoolExecutor:
    """A `multiprocessing.Pool`, whose results have no `result` and cannot be cancelled."""

    def __init__(self, pool: "Pool") -> None:
        self.pool = pool

    def submit(self, function: Callable[[], Any], /) -> Any:
        started = self.pool.apply_async(function)
        return SimpleNamespace(result=started.get, done=started.ready, cancel=lambda: False)


def checked(executor: "Executor | Pool") -> Executor:
    # Importing it with the package would slow every start.
    from multiprocessing.pool import Pool

    if isinstance(executor, Pool):
        return _PoolExecutor(executor)
    if not hasattr(executor, "submit"):
        raise InputError(f"an executor has submit, or is a multiprocessing.Pool; this is a {type(executor).__name__}")
    return executor


def _parts(problem: object) -> tuple[Record, Record]:
    """The arguments of `analyse`, and the caller's own keys."""
    given = dict(problem) if isinstance(problem, Mapping) else {"method": problem}
    own = {key: value for key, value in given.items() if key not in _ANALYSE.parameters}
    if taken := own.keys() & _RESULTS:
        raise InputError(f"a row has its own {', '.join(sorted(taken))}, so give your key another name")
    return {key: value for key, value in given.items() if key not in own}, own


class _Job:
    """An object and not a call with arguments, so that no scheduler looks inside the problem."""

    def __init__(self, arguments: Record, defaults: Mapping[str, Any], stop: threading.Event | None) -> None:
        self.arguments, self.defaults, self.stop = arguments, defaults, stop

    def _poll(self) -> None:
        if self.stop is not None and self.stop.is_set():
            raise CancelledError

    def failure(self, error: BaseException) -> Record:
        method = self.arguments.get("method")
        known = {"name": method.name, "n": method.N} if isinstance(method, Method) else {}
        return {**known, "value": None, "status": "error", "error": f"{type(error).__name__}: {error}"}

    def __call__(self) -> Record:
        try:
            call = _ANALYSE.bind(**{**self.defaults, **self.arguments})
            call.apply_defaults()
            method = native(call.arguments.pop("method"))
            # The executor spreads the problems over the cores, so each takes one.
            asked = problem_request(threads=1, **call.arguments)
            return {**Report(_native.analyse(method, asked, self._poll)[0]).to_record(), "error": None}
        except Exception as error:  # One bad problem must not stop the rest
            return self.failure(error)


def _show(done: int, total: int) -> None:
    if done == total or done % max(1, total // 100) == 0:
        print(f"\r{done} of {total} problems done", end="\n" if done == total else "", file=sys.stderr, flush=True)


def sweep(
    problems: Iterable[Method | Mapping[str, Any]],
    executor: "Executor | Pool | None" = None,
    *,
    progress: bool | Callable[[int, int], object] | None = None,
    **defaults: Any,
) -> list[Record]:
    """Analyses many problems in parallel, and returns one row for each, in order, for `pandas.DataFrame`.

    - `problems` holds methods, or dicts of the arguments of `analyse`. Any other key of a dict, such as a step size
      that you want to plot against, is copied to its row.
    - `executor` runs them. It is an executor of `concurrent.futures`, a Dask `Client` or a `multiprocessing.Pool`.
      By default all the local cores work.
    - `progress` turns the count of finished problems on or off, or is a function to call with (done, total). By
      default the count shows on a terminal and in a notebook.
    - `defaults` are arguments of `analyse` for each problem that does not give its own.

    A row is that of `Report.to_record`, with one more key, "error". If a problem raises, its row has the status
    "error" and the message under that key, and the other problems go on.
    """
    if unknown := defaults.keys() - _ANALYSE.parameters.keys():
        raise InputError(f"analyse has no argument {', '.join(sorted(unknown))}")
    if progress is None:
        progress = sys.stderr.isatty() or "ipykernel" in sys.modules
    report = progress if callable(progress) else _show if progress else lambda *_: None
    parts = [_parts(problem) for problem in problems]
    for key in sorted({key for _, own in parts for key in own if isinstance(key, str)}):
        for meant in difflib.get_close_matches(key, _ANALYSE.parameters, n=1, cutoff=0.8) or ["operator_class"] * (
            key == "class"
        ):
            warn(f"the key {key!r} is only copied to its row; the argument of analyse is {meant!r}")

    def gathered(executor: Executor, stop: threading.Event | None) -> list[Record]:
        records = _gather([_Job(arguments, defaults, stop) for arguments, _ in parts], executor, report)
        return [{**record, **own} for record, (_, own) in zip(records, parts, strict=True)]

    if executor is not None:
        return gathered(checked(executor), None)
    stop = threading.Event()
    with ThreadPoolExecutor(len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()) as pool:
        try:
            return gathered(pool, stop)
        finally:
            stop.set()


def _gather(jobs: list[_Job], executor: Executor, report: Callable[[int, int], object]) -> list[Record]:
    futures: list[Any] = []
    records: list[Record] = []
    try:
        futures.extend(executor.submit(job) for job in jobs)
        for job, future in zip(jobs, futures, strict=True):
            try:
                records.append(future.result())
            except Exception as error:  # Such as a problem that kills each worker that tries it
                records.append(job.failure(error))
            report(len(records), len(jobs))
    finally:
        for future in futures[len(records) :]:
            future.cancel()
    return records
