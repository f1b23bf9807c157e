"""Finding a worst case, and simulation."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._analysis import Metric, Solver, problem_request
from ._method import Method, native
from ._operators import Operator, Simulation, WorstCase
from ._values import Array, Number, array, floats, number_text, request
from .errors import InputError


def worst_case(
    method: Method,
    operator_class: str | None = None,
    metric: Metric = "residual",
    noise: Number = 0,
    solver: Solver = "auto",
    *,
    dimension: int | None = None,
    restarts: int = 20,
    seed: int = 0,
    linear: bool = False,
    full_rank: bool = False,
    pair: tuple[int, int] | None = None,
    max_seconds: float | None = None,
) -> WorstCase:
    """Finds an operator on which a method does worst, in as few dimensions as a local search can reach.

    - `method`, `operator_class`, `metric`, `noise` and `solver` are as in `analyse`.
    - `dimension` searches in this dimension only. The operator may then fall short of the worst case.
    - `restarts` is the number of starting points of the search, and `seed` seeds them.
    - `linear` finds the worst rotation of the plane instead, which may also fall short.
    - `full_rank` keeps the solver's solution as it is, with no search for a lower dimension.
    - `pair` is the (k, j) of a negative entry of `Check.certificates`. The result is then an operator that shows by
      that entry that the method is not optimal.
    - `max_seconds` limits the time of the solve and the search.

    For a text that declares its own operators or functions, the result has points and values of each, in `oracles`.
    """
    mode = {"dimension": dimension, "linear": linear, "full_rank": full_rank, "pair": pair, "max_seconds": max_seconds}
    asked = problem_request(operator_class, metric, noise, solver=solver, restarts=restarts, seed=seed, **mode)
    return WorstCase(_native.worst_case(native(method), asked))


def simulate(
    method: Method | Sequence[Method],
    operator: Callable[[Array], ArrayLike] | str | Path,
    start: ArrayLike | None = None,
    *,
    fixed_point: ArrayLike | None = None,
    noise: Number | None = None,
    seed: int = 0,
) -> Simulation:
    """Runs a method on one particular operator, and records its residuals.

    - `method` is a `Method`, or a list of methods to compare.
    - `operator` is any function from arrays to arrays, an `Operator`, or a name from `operators()`.
    - `start` is the first point. It is required for a function of your own.
    - `fixed_point` is a fixed point of the operator, if you know one.
    - `noise` adds an error of length noise·‖start − fixed_point‖ to each residual that the method sees. `seed`
      seeds the directions of the errors.

    For a text that declares its own operators or functions, `operator` is "lasso", "feasibility" or "bilinear", the
    result of `worst_case`, or the `Path` of a file in which that was saved.
    """
    methods = [native(each) for each in (method if isinstance(method, Sequence) else [method])]
    if not methods:
        raise InputError("give at least one method")
    if any(each.declares_oracles for each in methods):
        if noise is not None or fixed_point is not None:
            raise InputError("noise and fixed_point are for methods on one operator")
        return Simulation(_run_texts(methods, operator, start), (), isinstance(method, Method))
    if isinstance(operator, str):
        operator = Operator.named(operator, max(each.n for each in methods))
    if not callable(operator):
        raise InputError(f"the operator must be a function or a name, not a {type(operator).__name__}")
    function, built_in = operator, operator if isinstance(operator, Operator) else None
    if start is None and built_in is None:
        raise InputError("a function needs a start")
    first = built_in.start if built_in and start is None else array(start, "the start")
    fixed = None if fixed_point is None else array(fixed_point, "the fixed point")
    if not np.isfinite(first).all() or (fixed is not None and fixed.shape != first.shape):
        raise InputError("the start must be finite, and the fixed point must have its shape")

    def apply(point: bytes) -> bytes:
        image = array(function(floats(point).reshape(first.shape)), "the operator's value")
        if image.shape != first.shape:
            raise InputError(f"the operator took an array of shape {first.shape} to one of shape {image.shape}")
        return image.tobytes()

    name = built_in.name if built_in else getattr(function, "__name__", "a function")
    reply = _native.simulate(
        methods,
        built_in._native if built_in else apply,
        first.tobytes(),
        None if fixed is None else fixed.tobytes(),
        request(name=name, noise=number_text(noise), seed=seed),
    )
    return Simulation(reply, first.shape, isinstance(method, Method))


def _run_texts(methods: list[_native.Method], operator: object, start: ArrayLike | None) -> "_native._Simulation":
    first = None if start is None else array(start, "the start").tobytes()
    if isinstance(operator, str):
        return _native.simulate_texts(methods, operator, None, first)
    if start is None and isinstance(operator, Path):
        return _native.simulate_texts(methods, operator.name, operator.read_bytes(), None)
    if start is None and isinstance(operator, WorstCase) and operator._is_samples:
        return _native.simulate_texts(methods, operator.name, operator._file, None)
    raise InputError(
        "a method that declares its own functions or operators runs on a name from operators(), or on the samples of "
        "worst_case or the Path of their file, from their own start"
    )
