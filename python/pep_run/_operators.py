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
