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
    """An operator on which a method does worst, with ‖start − fixed_point‖ = 1.

    For a text that declares its oracles, it is samples of each, on which `simulate` replays the text.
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
        """The method's trajectory on it."""

    @property
    def _is_samples(self) -> bool:
        return "oracles" in self._fields

    @cached_property
    def _native(self) -> _native.Operator:
        if self._is_samples:
            raise InputError("these are samples of a text's oracles, and no one operator; see their `oracles`")
        return super()._native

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
        """The sample points, as rows: the fixed point and then the iterates, or those of each oracle in turn."""
        return np.vstack([samples["points"] for samples in self.oracles.values() if "points" in samples])

    @property
    def images(self) -> Array:
        """Their images: for a function, its gradients."""
        return np.vstack([samples["values"] for samples in self.oracles.values() if "values" in samples])

    @property
    def oracles(self) -> dict[str, dict[str, Any]]:
        """The `points` and `values` by the name of their oracle, which is T unless a text declares its own.

        Those have `labels` too, and a function has `function_values`.
        """
        stored = json.loads(self._file)
        if self._is_samples:
            return {oracle["name"]: _columns(oracle["samples"]) for oracle in stored["oracles"]}
        return {"T": {"points": np.array(stored["points"]), "values": np.array(stored["images"])}}

    def save(self, path: FilePath) -> None:
        """Writes the file that `Operator.load` and `pep-run simulate` read."""
        write(path, self._file)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the samples: the graph of T on a line, or else each residual in the first two coordinates.

        For declared oracles, it draws each one's samples on a line, or else its points.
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
    """The run of a method on an operator, or of a text on its oracles. For several, each array has a row for each."""

    def __init__(self, reply: "_native._Simulation", shape: tuple[int, ...], is_single: bool) -> None:
        words, self._csv, last, drawing = reply
        super().__init__(words)
        self._is_single = is_single
        points = np.array([floats(point).reshape(shape) for point in last])
        self.last: Array = points[0] if is_single and last else points
        """The last iterate. It is empty for a text that declares its oracles, which has no one output."""
        self.figure = Figure(drawing)
        """The residuals."""

    @property
    def residuals(self) -> Array:
        """‖y_k − T y_k‖² for k = 0, …, N−1. NaN follows the end of a run that overflowed or was shorter.

        For a text it is the measure after k = 0, …, n steps, with NaN at 0 and where it is missing or not finite.
        """
        runs = self._fields["runs"]
        rows = np.full((len(runs), max(run.get("n") or run["steps"] + 1 for run in runs)), np.nan)
        for row, values in zip(rows, map(_values, runs), strict=True):
            row[: len(values)] = values
        return rows[0] if self._is_single else rows

    def to_records(self) -> list[dict[str, Any]]:
        """One row for each method and iterate, for `pandas.DataFrame`. A text's has any bound that was solved for."""
        return [{"method": run["method"], **record} for run in self._fields["runs"] for record in _records(run)]

    def save(self, path: FilePath) -> None:
        """Writes every residual as CSV."""
        write(path, self._csv)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the squared residuals, or the measures and their bounds."""
        runs = self._fields["runs"]
        ax = axes(ax, *(("iterate k", "squared residual") if "residuals" in runs[0] else ("steps n", "measure")))
        for run in runs:
            (line,) = ax.semilogy(run.get("residuals_minus_v", _values(run)), **{"label": run["method"], **style})
            if "bounds" in run:
                steps, uppers = ([bound[key] for bound in run["bounds"]] for key in ("steps", "upper"))
                ax.semilogy(steps, uppers, "--", color=line.get_color())
        ax.legend()
        return ax
