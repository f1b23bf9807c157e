"""Operators, and the results of finding a worst one and of running a method on one."""

import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._display import Figure, Result, Words, axes
from ._values import Array, FilePath, array, floats, request, write
from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Operator:
    """A built-in or saved operator T. Call it on an array, or pass it to `simulate`."""

    def __init__(self, name: str, recipe: str, file: bytes) -> None:
        self.name, self._recipe, self._file = name, recipe, file
        self.start: Array = floats(self._native.start)
        """The point from which `simulate` starts by default."""
        self.fixed_point: Array | None = None if (known := self._native.fixed_point) is None else floats(known)
        """A fixed point, or None if none is known."""

    @cached_property
    def _native(self) -> _native.Operator:
        return _native.Operator(self._recipe, self._file)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_native"}

    @staticmethod
    def named(spec: str, N: int | None = None) -> "Operator":
        """Makes a built-in operator. `spec` is a name from `operators()`, such as "lasso:dim=200".

        `N` matters only to the operator "cyclic", for which it is the default dimension.
        """
        return Operator(spec, request(spec=spec, N=N), b"")

    @staticmethod
    def load(path: FilePath) -> "Operator":
        """Reads an operator from `path`: a file that `WorstCase.save` wrote, or an affine map (pep-run/affine)."""
        return Operator(str(path), request(), Path(path).read_bytes())

    def __call__(self, point: ArrayLike) -> Array:
        """Returns T(point), in the shape of `point`."""
        values = array(point, "the point")
        return floats(self._native.apply(values.tobytes())).reshape(values.shape)

    def __repr__(self) -> str:
        return f"<Operator {self.name}, in dimension {self.start.size}>"


class WorstCase(Result, Operator):
    """The result of `worst_case`: an operator on which a method does worst, from a start at distance 1 from y⋆.

    For a text that declares its own operators or functions, it holds their samples instead: the points at which the
    method evaluates them, and their values there. It cannot then be called, but `simulate` can replay the method on
    it.
    """

    def __init__(self, reply: tuple[Words, bytes, _native.Drawing]) -> None:
        words, file, drawing = reply
        Result.__init__(self, words)
        if self._is_samples:
            stored = json.loads(file)
            self.name, self._file = f"the worst samples of {self._fields['name']}", file
            self.start = np.array(stored["start"])
            self.fixed_point = np.array(stored["vectors"]["star"]) if "star" in stored["vectors"] else None
        else:
            Operator.__init__(self, f"the worst operator of {self._fields['name']}", request(), file)
        self.figure = Figure(drawing)
        """A `Figure` of the method's run on it."""

    @property
    def _is_samples(self) -> bool:
        return "oracles" in self._fields

    @cached_property
    def _native(self) -> _native.Operator:
        if self._is_samples:
            raise InputError("these are samples of declared functions or operators, not of T; see their `oracles`")
        return super()._native

    @property
    def attained(self) -> float:
        """The value that the method reaches when it is run on this operator."""
        return float(self._fields["attained"])

    @property
    def is_operator(self) -> bool:
        """Whether it is defined everywhere. If not, it is known only at `points`, and a call elsewhere raises."""
        return bool(self._fields["is_operator"])

    @property
    def points(self) -> Array:
        """The points at which it was sampled, as rows: the fixed point, and then the iterates. With several
        operators or functions, the points of each follow in turn.
        """
        return np.vstack([samples["points"] for samples in self.oracles.values() if "points" in samples])

    @property
    def images(self) -> Array:
        """The operator's value at each of `points`, as rows. For a function, these are its gradients."""
        return np.vstack([samples["values"] for samples in self.oracles.values() if "values" in samples])

    @property
    def oracles(self) -> dict[str, dict[str, Any]]:
        """The samples of each operator or function, by its name. The name is "T" unless a text declares its own.

        Each is a dict with the arrays `points` and `values`. One that a text declares also has `labels`, which name
        the points, and a function has `function_values`.
        """
        stored = json.loads(self._file)
        if self._is_samples:
            return {oracle["name"]: _columns(oracle["samples"]) for oracle in stored["oracles"]}
        return {"T": {"points": np.array(stored["points"]), "values": np.array(stored["images"])}}

    def save(self, path: FilePath) -> None:
        """Writes it to `path`, for `pep-run simulate`. `Operator.load` also reads the file of a single operator."""
        write(path, self._file)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the graph of T in one dimension, and otherwise the iterates and their images in two coordinates.

        For a text that declares its own operators or functions, it draws the samples of each.

        It draws on the matplotlib axes `ax`, or on new ones, and returns them. `style` is passed on to matplotlib.
        """
        if self._is_samples:
            return _plot_oracles(self.oracles, self.start.size == 1, ax, style)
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


def _columns(samples: list[dict[str, Any]]) -> dict[str, Any]:
    keys = [key for key in ("point", "value", "function_value") if samples and key in samples[0]]
    arrays = {f"{key}s": np.array([sample[key] for sample in samples]) for key in keys}
    return {"labels": [sample["label"] for sample in samples], **arrays}


def _plot_oracles(
    oracles: dict[str, dict[str, Any]], is_line: bool, ax: "Axes | None", style: dict[str, Any]
) -> "Axes":
    ax = axes(ax, *(("x", "value") if is_line else ("first coordinate", "second coordinate")))
    for name, samples in oracles.items():
        if "points" in samples:
            points = samples["points"]
            height = samples.get("function_values", samples["values"][:, 0]) if is_line else points[:, 1]
            ax.plot(points[:, 0], height, **{"marker": "o", "linestyle": "", "label": name, **style})
    ax.legend()
    return ax


def _values(run: dict[str, Any]) -> Array:
    """From k = 0 on. A text's measures begin after the first step."""
    return np.array(run["residuals"] if "residuals" in run else [None, *run["measures"]], dtype=float)


def _records(run: dict[str, Any]) -> list[dict[str, Any]]:
    if "residuals" in run:
        return [{"k": k, "residual": residual} for k, residual in enumerate(run["residuals"])]
    bounds = {bound["steps"]: bound["upper"] for bound in run["bounds"]}
    return [{"k": k, "measure": measure, "bound": bounds.get(k)} for k, measure in enumerate(run["measures"], 1)]


class Simulation(Result):
    """The result of `simulate`. If a list of methods was run, each array has one row for each method."""

    def __init__(self, reply: "_native._Simulation", shape: tuple[int, ...], is_single: bool) -> None:
        words, self._csv, last, drawing = reply
        super().__init__(words)
        self._is_single = is_single
        points = np.array([floats(point).reshape(shape) for point in last])
        self.last: Array = points[0] if is_single and last else points
        """The last iterate. It is empty for a text that declares its own operators or functions."""
        self.figure = Figure(drawing)
        """A `Figure` of the residuals."""

    @property
    def residuals(self) -> Array:
        """The squared residuals ‖y_k − T y_k‖² for k = 0, …, N−1. A run that overflowed, or that is shorter than
        the others, is padded with NaN.

        For a text that declares its own operators or functions, entry k is the quantity that it measures, after k
        steps. It is NaN at k = 0, and wherever that quantity is unknown or not finite.
        """
        runs = self._fields["runs"]
        rows = np.full((len(runs), max(run.get("n") or run["steps"] + 1 for run in runs)), np.nan)
        for row, values in zip(rows, map(_values, runs), strict=True):
            row[: len(values)] = values
        return rows[0] if self._is_single else rows

    def to_records(self) -> list[dict[str, Any]]:
        """Returns one row for each method and step, for `pandas.DataFrame`.

        The keys are `method`, `k` and `residual`. A text that declares its own operators or functions has `measure`
        in the place of `residual`, and the worst-case `bound` at the steps where that was computed.
        """
        return [{"method": run["method"], **record} for run in self._fields["runs"] for record in _records(run)]

    def save(self, path: FilePath) -> None:
        """Writes every residual to `path`, as CSV."""
        write(path, self._csv)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the squared residuals, or the quantity that a text measures beside its worst-case bound.

        It draws on the matplotlib axes `ax`, or on new ones, and returns them. `style` is passed on to matplotlib.
        """
        runs = self._fields["runs"]
        ax = axes(ax, *(("iterate k", "squared residual") if "residuals" in runs[0] else ("steps n", "measure")))
        for run in runs:
            (line,) = ax.semilogy(run.get("residuals_minus_v", _values(run)), **{"label": run["method"], **style})
            if "bounds" in run:
                steps, uppers = ([bound[key] for bound in run["bounds"]] for key in ("steps", "upper"))
                ax.semilogy(steps, uppers, "--", color=line.get_color())
        ax.legend()
        return ax
