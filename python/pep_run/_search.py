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
from ._values import Array, Number, array, assignments, fraction
from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Range = tuple[float | None, float | None]


class Optimum(Result):
    """The result of `optimize`: the best method that the search found."""

    def __init__(self, reply: tuple[Words, "_native._Analysis", _native.Drawing]) -> None:
        words, analysis, drawing = reply
        super().__init__(words)
        self.report = Report(analysis)
        """The `Report` of a separate analysis of `method`, made after the search."""
        fields, name = self._fields, self.report._fields["name"]
        self.method = (
            Method.recursion(fields["text"], fields["steps"])
            if "text" in fields
            else Method._of(json.dumps(fields["h"]).encode(), name=name)
        )
        """The `Method` that was found."""
        self.figure = Figure(drawing)
        """A `Figure` of its step sizes, and of the progress of each local search."""

    @property
    def value(self) -> float:
        """The method's worst case. Reading it raises `NotSolvedError` if that was not solved for."""
        return self.report.value

    @property
    def optimal(self) -> bool:
        """Whether it meets a proved lower bound on all methods. If not, it is only the best that was found."""
        return bool(self._fields["optimal"])

    @property
    def parameters(self) -> dict[str, Fraction | list[Fraction]]:
        """The value of each unknown, by its name. A sequence has a list of values."""
        return {
            name: fraction(value) if isinstance(value, str) else [fraction(entry) for entry in value]
            for name, value in self._fields["parameters"].items()
        }

    @property
    def x(self) -> Array:
        """All the `parameters` in one array. If the family is a function, this is the argument that gives `method`."""
        return np.hstack([np.array(value, dtype=float) for value in self.parameters.values()])

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the parameters.

        It draws on the matplotlib axes `ax`, or on new ones, and returns them. `style` is passed on to matplotlib.
        """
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
    set: Mapping[str, Number] | None = None,
) -> Optimum:
    """Searches a family of methods for the one with the least worst case. The search is local.

    `family` is one of these:

    - "full" varies every entry of the H-matrix, and "banded:width=W" varies those on W diagonals.
    - "km" varies the α_k in y + α_k (T y − y), and "halpern" the β_k in β_k y_0 + (1 − β_k) T y.
    - "optimal" ranges over the methods that are optimal on nonexpansive operators, for a second aim such as noise.
    - The text of a recursion varies the names that it never assigns, such as `a` or `h[k]`. A parameter, as in
      `g in (0, 2)`, stays in its range.
    - A function from an array to a `Method` on one operator varies that array. It is called from other threads.

    The other arguments are:

    - `x0` is the array at which the search starts, if `family` is a function.
    - `N` or `steps` is the length, as in `Method.named`, if `family` is a name or a text.
    - `operator_class`, `metric` and `noise` are as in `analyse`.
    - `start` gives starting values by name, such as `{"a": 0.3}`.
    - `bounds` gives ranges by name, such as `{"a": (0, 1)}`. For a function it is a list with one range for each
      entry. An end may be None.
    - `restarts` is the number of local searches, 8 by default. All but the first begin at random points, which
      `seed` seeds.
    - `max_seconds` limits the time. When it runs out, the result is the best so far.
    - `set` gives numbers to some names of a text, as in `{"mu": 0.1}`, which the search then leaves alone.

    Ctrl-C ends the search and returns the best so far, with a warning. A second one raises `KeyboardInterrupt`.
    """
    if callable(family) == (x0 is None) or not (callable(family) or isinstance(family, str)):
        raise InputError("give a function with its start x0, or else a family's name or a recursion with N or steps")
    if callable(family) and set:
        raise InputError("set is for the names of a text, and a function has none")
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
        set=assignments(set),
        max_seconds=max_seconds,
        **text,
    )
    if isinstance(family, str):
        return Optimum(_native.optimize(asked, None))
    return Optimum(_native.optimize(asked, lambda values: native(family(np.reshape(values, first.shape)))))
