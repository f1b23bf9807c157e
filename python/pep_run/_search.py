"""The search for the best step sizes."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._analysis import Metric, Report, problem_request
from ._display import Figure, Result, Words, axes
from ._method import Method, native
from ._values import Array, Number, array, fraction
from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Range = tuple[float | None, float | None]


class Optimum(Result):
    """The best method that a search found."""

    def __init__(self, reply: tuple[Words, "_native._Analysis", _native.Drawing]) -> None:
        words, analysis, drawing = reply
        super().__init__(words)
        self.report = Report(analysis)
        """A fresh analysis of exactly `method`."""
        fields, name = self._fields, self.report._fields["name"]
        self.method = (
            Method.recursion(fields["text"], fields["steps"])
            if "text" in fields
            else Method._of(json.dumps(fields["h"]).encode(), name=name)
        )
        """The method itself."""
        self.figure = Figure(drawing)
        """Its steps, and the descent of each restart."""

    @property
    def value(self) -> float:
        """Its worst case. Raises if that SDP was not solved."""
        return self.report.value

    @property
    def optimal(self) -> bool:
        """Whether it meets a proved lower bound on all methods. Otherwise it is only the best found."""
        return bool(self._fields["optimal"])

    @property
    def parameters(self) -> dict[str, Fraction | list[Fraction]]:
        """The value of each unknown."""
        return {
            name: fraction(value) if isinstance(value, str) else [fraction(entry) for entry in value]
            for name, value in self._fields["parameters"].items()
        }

    @property
    def x(self) -> Array:
        """All the parameters, in the order of `parameters`. For a function, the argument that builds `method`."""
        return np.hstack([np.array(value, dtype=float) for value in self.parameters.values()])

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the parameters."""
        ax = axes(ax, "index", "parameter")
        for name, value in self.parameters.items():
            ax.plot(np.array(value, dtype=float, ndmin=1), **{"marker": "o", "label": name, **style})
        ax.legend()
        return ax


def optimize(
    family: str | Callable[[Array], Method],
    x0: ArrayLike | None = None,
    *,
    N: int | None = None,
    steps: int | None = None,
    operator_class: str | None = None,
    metric: Metric = "residual",
    noise: Number = 0,
    start: Mapping[str, float | Sequence[float]] | None = None,
    bounds: Mapping[str, Range] | Sequence[Range] | None = None,
    restarts: int | None = None,
    seed: int = 0,
    max_seconds: float | None = None,
) -> Optimum:
    """Searches for the method with the least worst case.

    `family` is "full", "halpern", "km", "banded:width=W" or "optimal", or a recursion with unknowns; both take `N`
    or `steps`, and `start` and `bounds` by name. Or it is a function from an array to a `Method`, which takes the
    start `x0`, and `bounds` as one (low, high) for each entry. That function is called from other threads.

    Ctrl-C ends the search and returns the best so far, with a warning. A second one raises `KeyboardInterrupt`.
    """
    if callable(family) == (x0 is None) or not (callable(family) or isinstance(family, str)):
        raise InputError("give a function with its start x0, or else a family's name or a recursion with N or steps")
    first = array([] if x0 is None else x0, "x0")
    ranges = bounds if isinstance(bounds, Mapping) else {f"x[{i}]": ends for i, ends in enumerate(bounds or [])}
    # The name of a family has no parenthesis, and a recursion calls an oracle.
    text = {} if callable(family) else {"recursion" if "(" in family else "family": family}
    asked = problem_request(
        operator_class,
        metric,
        noise,
        x0=first.ravel(),
        N=N,
        steps=steps,
        start=[(name, value) for name, value in (start or {}).items() if np.ndim(value) == 0],
        start_lists=[(name, array(value, name)) for name, value in (start or {}).items() if np.ndim(value) > 0],
        bounds=[
            (name, *(None if end in (-math.inf, math.inf) else end for end in ends)) for name, ends in ranges.items()
        ],
        restarts=restarts,
        seed=seed,
        max_seconds=max_seconds,
        **text,
    )
    if isinstance(family, str):
        return Optimum(_native.optimize(asked, None))
    return Optimum(_native.optimize(asked, lambda values: native(family(np.reshape(values, first.shape)))))
