"""Many problems, on local cores or on any executor."""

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
from .errors import InputError

if TYPE_CHECKING:
    from multiprocessing.pool import Pool

Record = dict[str, Any]

_ANALYSE = inspect.signature(analyse)


class Executor(Protocol):
    """A pool of `concurrent.futures`, a `dask.distributed.Client`, or anything else whose futures are like theirs."""

    def submit(self, function: Callable[[], Record], /) -> Any: ...


class _PoolExecutor:
    """A `multiprocessing.Pool`, whose results have no `result` and cannot be cancelled."""

    def __init__(self, pool: "Pool") -> None:
        self.pool = pool

    def submit(self, function: Callable[[], Record], /) -> Any:
        return SimpleNamespace(result=self.pool.apply_async(function).get, cancel=lambda: False)


class _Job:
    """An object and not a call with arguments, so that no scheduler looks inside the problem."""

    def __init__(self, problem: object, defaults: Mapping[str, Any], stop: threading.Event | None) -> None:
        self.defaults, self.stop = defaults, stop
        self.arguments = dict(problem) if isinstance(problem, Mapping) else {"method": problem}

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

    - `problems` holds methods, or dicts of the arguments of `analyse`.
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
    if executor is not None:
        # Importing it with the package would slow every start.
        from multiprocessing.pool import Pool

        if isinstance(executor, Pool):
            executor = _PoolExecutor(executor)
        if not hasattr(executor, "submit"):
            raise InputError(
                f"an executor has submit, or is a multiprocessing.Pool; this is a {type(executor).__name__}"
            )
        return _gather([_Job(problem, defaults, None) for problem in problems], executor, report)
    stop = threading.Event()
    with ThreadPoolExecutor(len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()) as pool:
        try:
            return _gather([_Job(problem, defaults, stop) for problem in problems], pool, report)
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
