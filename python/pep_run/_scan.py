"""Worst cases over ranges of parameters, closed forms, and the test of a claimed bound."""

import inspect
import json
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from . import _native
from ._analysis import Metric, Solver, problem_request, script_of
from ._display import Figure, Result
from ._method import Method, native
from ._proofs import Proof
from ._rates import is_name
from ._sweep import Executor, Record, checked
from ._values import Number, assignments, fraction, number_text
from .errors import InputError

if TYPE_CHECKING:
    from multiprocessing.pool import Pool

Ranges = str | Iterable[str] | Mapping[str, str | Iterable[Number]]
Lengths = int | str | Iterable[int]

# PEPit keeps the problem that is being built in global variables.
_BUILDING = threading.Lock()
_POLL_SECONDS = 0.002


class Scan(Result):
    """The result of `scan`: one record for each point, and what they show."""

    def __init__(self, reply: "_native._Scan") -> None:
        words, self._columns, proof, drawing = reply
        super().__init__(words)
        self.figure = Figure(drawing)
        """A `Figure` of the curves or the map, with the claim."""
        self.proof = None if proof is None else Proof(proof)
        """The `Proof` that refutes the claim, or None."""

    @property
    def records(self) -> list[Record]:
        """The rows, for `pandas.DataFrame`. Each has its parameters as floats under their names, and as exact
        fractions under "parameters". It also has "method", "steps", "status", and either "value", "lower" and "upper",
        or "factor". A parameter that has the name of such a field gets an underscore at its end.
        """
        return [_record(row, self._columns) for row in self._fields["rows"]]

    @property
    def best(self) -> list[Record]:
        """For each curve or map, the record with the least value."""
        return [_record(row, self._columns) for row in self._fields["best"]]

    @property
    def formula(self) -> str | None:
        """A closed form in n and the parameters that fits every row, or None. It is a conjecture, and not a proof."""
        formula: str | None = self._fields["formula"]
        return formula

    @property
    def claim(self) -> Record | None:
        """What came of the claim. Its "outcome" is "refuted" or "unrefuted". Its "steps" and "parameters" say where
        the worst case is largest beside the claim, and "ratio" says how many times as large.
        """
        claim = self._fields["claim"]
        return None if claim is None else {**claim, "parameters": _exact(claim["parameters"] or {})}


def _exact(parameters: Mapping[str, str]) -> dict[str, Fraction]:
    return {name: fraction(value) for name, value in parameters.items()}


def _record(row: Record, columns: list[str]) -> Record:
    exact = _exact(row["parameters"])
    return {**dict(zip(columns, map(float, exact.values()), strict=True)), **row, "parameters": exact}


def _source(method: object, name: str = "recursion") -> "_native._Source":
    if isinstance(method, str):
        return ("name", method.strip()) if is_name(method) else (name, method)
    return native(method)


@dataclass
class _Function:
    """The caller's function, with the parameters that it takes, and its name for the length."""

    function: Callable[..., object]
    taken: list[str]
    length: str | None

    def __call__(self, task_json: str) -> "_native._Source":
        task = json.loads(task_json)
        exact = {name: fraction(value) for name, value in task["parameters"] if name in self.taken}
        arguments = {name: int(value) if value.denominator == 1 else float(value) for name, value in exact.items()}
        if self.length is not None:
            arguments[self.length] = task["steps"] + (self.length == "N")
        try:
            with _BUILDING:
                built = self.function(**arguments)
                script = script_of(built)
            if script is not None and self.length is None and task["steps"] is not None:
                return ("error", "a PEPit problem has its length built in, so the function needs an argument n")
            return _source(built) if script is None else ("script", script)
        except Exception as error:  # One bad point must not stop the rest
            return ("error", f"the function raised {type(error).__name__}: {error}")


@dataclass
class _Point:
    """An object and not a call with arguments, so that no scheduler looks inside it."""

    request: str
    methods: list[str | Method]
    function: _Function | None
    task: str

    def __call__(self) -> str:
        return _native.scan_point(self.request, _sources(self.methods), self.function, self.task)


def _sources(methods: Sequence[object]) -> "list[_native._Source]":
    has_several = sum(isinstance(method, str) and not is_name(method) for method in methods) > 1
    return [_source(method, f"recursion {i}" if has_several else "recursion") for i, method in enumerate(methods, 1)]


def _outcomes(executor: Executor, points: list[_Point]) -> Iterator[str | None]:
    futures: list[Any] = []
    try:
        futures.extend(executor.submit(point) for point in points)
        for future in futures:
            while hasattr(future, "done") and not future.done():
                time.sleep(_POLL_SECONDS)
                yield None
            try:
                outcome = future.result()
            except Exception as error:  # Such as a point that kills each worker that tries it
                outcome = f"{type(error).__name__}: {error}"
            yield outcome
    finally:
        for future in futures:
            future.cancel()


def _ranges(vary: Ranges | None) -> list[str]:
    if not isinstance(vary, Mapping):
        return [vary] if isinstance(vary, str) else [str(parameter) for parameter in vary or []]
    ranges = []
    for name, values in vary.items():
        if isinstance(values, tuple) and len(values) == 2:
            low, high = map(number_text, values)
            raise InputError(
                f'{name}: a pair could be an interval or two values; write "({low}, {high})" or "[{low}, {high}]" '
                f"for an interval, or the list [{low}, {high}] for the two values"
            )
        if not isinstance(values, Iterable):
            raise InputError(f'{name}: a range is a string such as "(0, 1]", or a list; to fix one value, use set')
        listed = values if isinstance(values, str) else "{" + ", ".join(str(number_text(v)) for v in values) + "}"
        ranges.append(f"{name} in {listed}")
    return ranges


def _lengths(lengths: Lengths | None) -> str | None:
    if isinstance(lengths, Iterable) and not isinstance(lengths, str):
        return ",".join(map(str, lengths))
    return None if lengths is None else str(lengths)


def _function(function: Callable[..., object], names: list[str], has_lengths: bool) -> _Function:
    arguments = inspect.signature(function).parameters
    takes_any = any(argument.kind is argument.VAR_KEYWORD for argument in arguments.values())
    lengths = [name for name in ("n", "steps", "N") if name in arguments]
    if len(lengths) > 1 and has_lengths:
        raise InputError(f"the function takes both {lengths[0]} and {lengths[1]}, and either could be the length")
    length = next(iter(lengths), "n" if takes_any else None) if has_lengths else None
    return _Function(function, [name for name in names if takes_any or name in arguments], length)


def scan(
    method: "str | Method | Sequence[str | Method] | Callable[..., object]",
    vary: Ranges | None = None,
    *,
    steps: Lengths | None = None,
    N: Lengths | None = None,
    set: Mapping[str, Number] | None = None,
    rate: bool = False,
    claim: str | None = None,
    points: int | None = None,
    operator_class: str | None = None,
    metric: Metric = "residual",
    noise: Number = 0,
    solver: Solver = "auto",
    tol: float | None = None,
    max_seconds: float | None = None,
    executor: "Executor | Pool | None" = None,
) -> Scan:
    """Computes worst cases over ranges of parameters and lengths, as in `scan("km", "alpha in (0, 1)", steps=5)`.

    - `method` is a name, the text of a recursion, a `Method`, or a list of those. It may also be a function that
      takes the parameters by name, and returns one of those or a PEPit problem. The function gets floats, or ints
      for whole numbers, and it gets the length if it has an argument `n`, `steps` or `N`.
    - `vary` gives ranges beside those in the text: a string such as "g in (0, 1]", a list of such strings, or a dict
      such as `{"g": "(0, 1]", "mu": [0.1, 0.5]}`.
    - `steps` or `N` is a length, several, or a string such as "1..10".
    - `set` gives numbers to other names, as in `{"L": 2}`. A function gets those that it has arguments for.
    - `rate` asks for the best linear factor in the place of the worst case. It is found in floats, and is not proved.
    - `claim` is a formula in n and the parameters that is said to bound the measure.
    - `points` is the size of each interval's grid. It is 41 for one interval, and 21 for two.
    - `operator_class`, `metric`, `noise`, `solver` and `tol` are as in `analyse`.
    - `max_seconds` limits the time. That and Ctrl-C end the scan with the rows so far, and a warning.
    - `executor` solves the points, as in `sweep`. By default all the local cores do.
    """
    if steps is not None and N is not None:
        raise InputError("give either N or steps, but not both")
    ranges, lengths = _ranges(vary), _lengths(steps if N is None else N)
    names = [*(parameter.split()[0] for parameter in ranges if parameter.strip()), *(set or ())]
    function = _function(method, names, lengths is not None) if callable(method) else None
    methods = [] if callable(method) else [method] if isinstance(method, str | Method) else list(method)
    shared = {
        "name": getattr(method, "__name__", "function").strip("<>"),
        "taken": function and function.taken,
        "vary": ranges,
        "set": assignments(set),
        "counts_points": N is not None,
        "rate": rate,
        "solver": solver,
        "tol": tol,
    }
    for_points = problem_request(operator_class, metric, noise, **shared)
    more = {"lengths": lengths, "points": points, "claim": claim, "max_seconds": max_seconds}
    pool = None if executor is None else checked(executor)

    def run(tasks: list[str]) -> Iterator[str | None]:
        assert pool is not None
        return _outcomes(pool, [_Point(for_points, methods, function, task) for task in tasks])

    asked = problem_request(operator_class, metric, noise, **shared, **more)
    return Scan(_native.scan(asked, _sources(methods), function, None if pool is None else run)[0])
