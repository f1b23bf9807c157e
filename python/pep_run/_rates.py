"""Bounds for every number of steps."""

import re
from collections.abc import Mapping
from fractions import Fraction

from . import _native
from ._analysis import Metric, problem_request
from ._display import Figure, Result
from ._values import FilePath, Number, assignments, fraction, write
from .errors import InputError, NotSolvedError


def is_name(method: str) -> bool:
    """Whether this is the name of a method, and not its text."""
    return re.match(r"\s*[\w-]+\s*(:|$)", method) is not None


class Rate(Result):
    """The result of `rate`: a proved bound for every number of steps n, or the reason why none was found."""

    def __init__(self, reply: "_native._Rate") -> None:
        words, self._proof, drawing = reply
        super().__init__(words)
        self.figure = Figure(drawing)
        """A `Figure` of the bound, beside the worst case at a few n."""

    @property
    def _file(self) -> bytes:
        if self._proof is None:
            raise NotSolvedError(f"no bound is proved: {self.reason}")
        return self._proof

    def _text_of(self, key: str) -> str | None:
        return None if self._fields[key] is None else str(self._fields[key])

    @property
    def kind(self) -> str:
        """It is "polynomial" for a bound in O(1/nᵖ), "linear" for a geometric one, and "none" if none was found."""
        return str(self._fields["kind"])

    @property
    def bound(self) -> str | None:
        """The bound as a formula in n, such as "4/(n+1)^2", or None."""
        return self._text_of("bound")

    @property
    def from_n(self) -> int | None:
        """The least n for which the bound is proved."""
        return None if self._fields["from"] is None else int(self._fields["from"])

    @property
    def order(self) -> int | None:
        """The p of a bound in O(1/nᵖ)."""
        return None if self._fields["order"] is None else int(self._fields["order"])

    @property
    def factor(self) -> Fraction | None:
        """The factor by which a linear rate's bound shrinks at each step."""
        return None if self._fields["factor"] is None else fraction(self._fields["factor"])

    @property
    def potential(self) -> str | None:
        """The potential (Lyapunov) function of the proof, written in the recursion's own names."""
        return self._text_of("potential")

    @property
    def reason(self) -> str | None:
        """Why no bound was found."""
        return self._text_of("reason")

    def save(self, path: FilePath) -> None:
        """Writes the proof to `path`, for `verify`. If no bound was found, this raises `NotSolvedError`."""
        write(path, self._file)

    def to_latex(self) -> str:
        """Returns a LaTeX document with the theorem and its proof."""
        return _native.verify(self._fields["name"], self._file)[2].latex() or ""


def rate(
    method: str,
    operator_class: str | None = None,
    metric: Metric = "residual",
    *,
    max_seconds: float | None = None,
    set: Mapping[str, Number] | None = None,
) -> Rate:
    """Finds a bound on the worst case after n steps, and proves it exactly for every n.

    - `method` is a name such as "fast-km:alpha=4", or the text of a recursion. It is not a `Method`, since that has
      a fixed number of steps. The step sizes must be ratios of polynomials in k.
    - `operator_class` and `metric` are as in `analyse`.
    - `max_seconds` limits the time. When it runs out, the result has the best bound so far.
    - `set` gives numbers to parameters of the text, or to keys of the method or the class, as in `{"g": 0.5}`.
    """
    if not isinstance(method, str):
        raise InputError(
            f"a bound for every n is about a method with no length, so give its name or its text, "
            f"not a {type(method).__name__}"
        )
    given = {"name": method.strip()} if is_name(method) else {"name": "recursion", "recursion": method}
    asked = problem_request(operator_class, metric, 0, max_seconds=max_seconds, set=assignments(set), **given)
    return Rate(_native.rate(asked))
