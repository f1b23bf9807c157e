"""Operators, worst operators, and simulation."""

import json
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._analysis import Metric, Solver, problem_request
from ._display import Figure, Result, Words, axes
from ._method import Method, native
from ._values import Array, FilePath, Number, array, floats, number_text, request, write
from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Operator:
    """One of the library's operators, as a function of arrays."""

    def __init__(self, name: str, recipe: str, file: bytes) -> None:
        self.name, self._recipe, self._file = name, recipe, file
        self.start: Array = floats(self._native.start)
        """Its own starting point."""
        self.fixed_point: Array | None = None if (known := self._native.fixed_point) is None else floats(known)
        """A fixed point, if one is known."""

    @cached_property
    def _native(self) -> _native.Operator:
        return _native.Operator(self._recipe, self._file)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_native"}

    @staticmethod
    def named(spec: str, N: int | None = None) -> "Operator":
        """An operator of `operators()`, such as "lasso:dim=200". `N` is the cyclic operator's default dimension."""
        return Operator(spec, request(spec=spec, N=N), b"")

    @staticmethod
    def load(path: FilePath) -> "Operator":
        """The operator in a file of the format pep-run/operator or pep-run/affine."""
        return Operator(str(path), request(), Path(path).read_bytes())

    def __call__(self, point: ArrayLike) -> Array:
        """T(point)."""
        values = array(point, "the point")
        return floats(self._native.apply(values.tobytes())).reshape(values.shape)

    def __repr__(self) -> str:
        return f"<Operator {self.name}, in dimension {self.start.size}>"


class WorstCase(Result, Operator):
    """An operator on which a method does worst, with ‖start − fixed_point‖ = 1."""

    def __init__(self, reply: tuple[Words, bytes, _native.Drawing]) -> None:
        words, file, drawing = reply
        Result.__init__(self, words)
        Operator.__init__(self, f"the worst operator of {self._fields['name']}", request(), file)
        self.figure = Figure(drawing)
        """The method's trajectory on it."""

    @property
    def attained(self) -> float:
        """The metric of the method's run on it."""
        return float(self._fields["attained"])

    @property
    def is_operator(self) -> bool:
        """If not, these are only samples of the class, and a call at any other point raises."""
        return bool(self._fields["is_operator"])

    @property
    def points(self) -> Array:
        """The sample points, as rows: the fixed point, and then the iterates."""
        return np.array(json.loads(self._file)["points"])

    @property
    def images(self) -> Array:
        """Their images."""
        return np.array(json.loads(self._file)["images"])

    @property
    def oracles(self) -> dict[str, dict[str, Any]]:
        """The samples by the name of their oracle, which is T unless a text declares its own."""
        return {"T": {"points": self.points, "values": self.images}}

    def save(self, path: FilePath) -> None:
        """Writes the file that `Operator.load` and `pep-run simulate` read."""
        write(path, self._file)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the samples: the graph of T on a line, or else each residual in the first two coordinates."""
        points, images = self.points, self.images
        if points.shape[1] == 1:
            ax, order = axes(ax, "y", "T y"), points[:, 0].argsort()
            ax.plot(points[order, 0], images[order, 0], **{"marker": "o", **style})
            return ax
        ax, run = axes(ax, "first coordinate", "second coordinate"), slice(1, self._fields["n"] + 1)
        ax.plot(*np.stack([points[run, :2], images[run, :2]]).transpose(2, 0, 1), color="grey", linewidth=0.8)
        ax.plot(*points[run, :2].T, **{"marker": "o", "label": "iterates", **style})
        ax.plot(*images[run, :2].T, ".", label="images")
        ax.plot(*points[0, :2], "k*", label="fixed point")
        ax.set_aspect("equal", adjustable="datalim")
        ax.legend()
        return ax


class _WorstSamples(WorstCase):
    """Samples of the oracles that a text declares, on which it does worst. `simulate` replays the text on them."""

    def __init__(self, reply: tuple[Words, bytes, _native.Drawing]) -> None:
        words, self._file, drawing = reply
        Result.__init__(self, words)
        stored = json.loads(self._file)
        self.name, self.start, self.figure = (
            f"the worst samples of {self._fields['name']}",
            np.array(stored["start"]),
            Figure(drawing),
        )
        self.fixed_point = np.array(stored["vectors"]["star"]) if "star" in stored["vectors"] else None

    @property
    def _native(self) -> _native.Operator:
        raise InputError("these are samples of a text's oracles, and no one operator; see their `oracles`")

    @property
    def oracles(self) -> dict[str, dict[str, Any]]:
        """For each name, its `labels`, `points`, `values` and, for a function, `function_values`."""
        keys = {"point": "points", "value": "values", "function_value": "function_values"}
        return {
            oracle["name"]: {
                "labels": [sample["label"] for sample in samples],
                **{
                    keys[key]: np.array([sample[key] for sample in samples])
                    for key in keys
                    if samples and key in samples[0]
                },
            }
            for oracle in json.loads(self._file)["oracles"]
            for samples in [oracle["samples"]]
        }

    @property
    def points(self) -> Array:
        """Those of each oracle in turn, as rows."""
        return np.vstack([own["points"] for own in self.oracles.values() if "points" in own])

    @property
    def images(self) -> Array:
        """The oracles' values there: for a function, its gradients."""
        return np.vstack([own["values"] for own in self.oracles.values() if "values" in own])

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws each oracle's samples on a line, or else its points in the first two coordinates."""
        is_line = self.start.size == 1
        ax = axes(ax, *(("x", "value") if is_line else ("first coordinate", "second coordinate")))
        for name, own in self.oracles.items():
            if "points" in own:
                height = own.get("function_values", own["values"][:, 0]) if is_line else own["points"][:, 1]
                ax.plot(own["points"][:, 0], height, **{"marker": "o", "linestyle": "", "label": name, **style})
        ax.legend()
        return ax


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
    """An operator that attains the worst case, in the least dimension that keeps its value.

    Or else the worst in a given `dimension`, the worst rotation (`linear`), the SDP's own solution (`full_rank`),
    or the paper's counterexample for a negative certificate (`pair`). `max_seconds` limits the solve and the search.

    For a text that declares its oracles, the result has samples of each, in `oracles`.
    """
    mode = {"dimension": dimension, "linear": linear, "full_rank": full_rank, "pair": pair, "max_seconds": max_seconds}
    asked = problem_request(operator_class, metric, noise, solver=solver, restarts=restarts, seed=seed, **mode)
    kind = _WorstSamples if native(method).declares_oracles else WorstCase
    return kind(_native.worst_case(native(method), asked))


class Simulation(Result):
    """The run of a method on an operator. For several methods, each array has a row for each."""

    def __init__(
        self,
        reply: tuple[Words, bytes, list[bytes], _native.Drawing],
        shape: tuple[int, ...],
        is_single: bool,
    ) -> None:
        words, self._csv, last, drawing = reply
        super().__init__(words)
        self._is_single = is_single
        points = np.array([floats(point).reshape(shape) for point in last])
        self.last: Array = points[0] if is_single else points
        """The last iterate."""
        self.figure = Figure(drawing)
        """The residuals."""

    @property
    def residuals(self) -> Array:
        """‖y_k − T y_k‖² for k = 0, …, N−1. NaN follows the end of a run that overflowed or was shorter."""
        runs = self._fields["runs"]
        rows = np.full((len(runs), max(run["n"] for run in runs)), np.nan)
        for row, run in zip(rows, runs, strict=True):
            row[: len(run["residuals"])] = run["residuals"]
        return rows[0] if self._is_single else rows

    def to_records(self) -> list[dict[str, Any]]:
        """One row for each method and iterate, for `pandas.DataFrame`."""
        runs = self._fields["runs"]
        return [
            {"method": run["method"], "k": k, "residual": r} for run in runs for k, r in enumerate(run["residuals"])
        ]

    def save(self, path: FilePath) -> None:
        """Writes every residual as CSV."""
        write(path, self._csv)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the squared residuals."""
        ax = axes(ax, "iterate k", "squared residual")
        for run in self._fields["runs"]:
            ax.semilogy(run.get("residuals_minus_v", run["residuals"]), **{"label": run["method"], **style})
        ax.legend()
        return ax


class _TextSimulation(Simulation):
    """The run of texts that declare their oracles. They have no one output, so `last` is empty."""

    def __init__(self, reply: tuple[Words, bytes, _native.Drawing], is_single: bool) -> None:
        words, self._csv, drawing = reply
        Result.__init__(self, words)
        self._is_single, self.last, self.figure = is_single, np.empty(0), Figure(drawing)

    @property
    def residuals(self) -> Array:
        """The measure after k = 0, …, n steps. It is NaN at 0, and where it is missing or not finite."""
        runs = self._fields["runs"]
        rows = np.full((len(runs), 1 + max(run["steps"] for run in runs)), np.nan)
        for row, run in zip(rows, runs, strict=True):
            row[1 : 1 + run["steps"]] = np.array(run["measures"], dtype=float)
        return rows[0] if self._is_single else rows

    def to_records(self) -> list[dict[str, Any]]:
        """One row for each method and step, with the worst-case bound where one was solved for."""
        return [
            {"method": run["method"], "k": k, "measure": measure, "bound": bounds.get(k)}
            for run in self._fields["runs"]
            for bounds in [{own["steps"]: own["upper"] for own in run["bounds"]}]
            for k, measure in enumerate(run["measures"], 1)
        ]

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the measures, and their bounds."""
        ax = axes(ax, "steps n", "measure")
        for run, row in zip(self._fields["runs"], np.atleast_2d(self.residuals), strict=True):
            (line,) = ax.semilogy(row, **{"label": run["method"], **style})
            ax.semilogy(
                *([own[key] for own in run["bounds"]] for key in ("steps", "upper")), "--", color=line.get_color()
            )
        ax.legend()
        return ax


def _simulate_texts(
    methods: list[_native.Method], operator: object, start: ArrayLike | None, is_single: bool
) -> Simulation:
    first = None if start is None else array(start, "the start").tobytes()
    if isinstance(operator, str):
        return _TextSimulation(_native.simulate_texts(methods, operator, None, first), is_single)
    if start is not None or not isinstance(operator, (_WorstSamples, Path)):
        raise InputError(
            "a text that declares its oracles runs on a name of operators(), or from their own start on the samples of "
            "worst_case or the Path of their file"
        )
    file = operator.read_bytes() if isinstance(operator, Path) else operator._file
    return _TextSimulation(_native.simulate_texts(methods, operator.name, file, None), is_single)


def simulate(
    method: Method | Sequence[Method],
    operator: Callable[[Array], ArrayLike] | str | Path,
    start: ArrayLike | None = None,
    *,
    fixed_point: ArrayLike | None = None,
    noise: Number | None = None,
    seed: int = 0,
) -> Simulation:
    """Runs one method or several on any function of arrays, on an `Operator`, or on a name of `operators()`.

    `noise` adds seeded errors of length noise·‖start − fixed_point‖ to the residuals that a method sees.

    A text that declares its oracles runs on "lasso", "feasibility" or "bilinear", or on its worst samples.
    """
    methods = [native(each) for each in (method if isinstance(method, Sequence) else [method])]
    if not methods:
        raise InputError("give at least one method")
    if any(each.declares_oracles for each in methods):
        if noise is not None or fixed_point is not None:
            raise InputError("noise and fixed_point are for methods on one operator")
        return _simulate_texts(methods, operator, start, isinstance(method, Method))
    if isinstance(operator, str):
        operator = Operator.named(operator, max(each.n for each in methods))
    if not callable(operator):
        raise InputError(f"the operator must be a function or a name, not a {type(operator).__name__}")
    function, own = operator, operator if isinstance(operator, Operator) else None
    if start is None and own is None:
        raise InputError("a function needs a start")
    first = own.start if own and start is None else array(start, "the start")
    fixed = None if fixed_point is None else array(fixed_point, "the fixed point")
    if not np.isfinite(first).all() or (fixed is not None and fixed.shape != first.shape):
        raise InputError("the start must be finite, and the fixed point must have its shape")

    def apply(point: bytes) -> bytes:
        image = array(function(floats(point).reshape(first.shape)), "the operator's value")
        if image.shape != first.shape:
            raise InputError(f"the operator took an array of shape {first.shape} to one of shape {image.shape}")
        return image.tobytes()

    name = own.name if own else getattr(function, "__name__", "a function")
    reply = _native.simulate(
        methods,
        own._native if own else apply,
        first.tobytes(),
        None if fixed is None else fixed.tobytes(),
        request(name=name, noise=number_text(noise), seed=seed),
    )
    return Simulation(reply, first.shape, isinstance(method, Method))
