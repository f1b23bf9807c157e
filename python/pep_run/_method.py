"""Methods."""

import io
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

import numpy as np

from . import _native
from ._trace import traced
from ._values import Array, FilePath, Number, exact_text, fraction, number_text, request, square, write
from .errors import InputError

Form = Literal["steps", "cumulative", "mann"]
Decimals = Literal["rounded", "snapped", "exact"]

# A larger matrix does not fit across a notebook.
_MOST_TYPESET = 13
# A trace keeps a random array of this size for each call of T.
_MOST_ENTRIES = 10_000


def _entry(value: Any) -> object:
    if isinstance(value, str):
        return value
    try:
        return exact_text(value) or float(value)
    except TypeError:
        raise InputError(f"the entry {value!r} is not a real number") from None


def _parameter(value: Any) -> str | None:
    if isinstance(value, str) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        return number_text(value)
    if isinstance(value, Mapping | Set):
        raise InputError(f"a schedule is a list in the order of the steps, not a {type(value).__name__}")
    return f"[{','.join(str(number_text(entry)) for entry in value)}]"


def _shape(shape: int | Sequence[int]) -> tuple[int, ...]:
    lengths = np.atleast_1d(shape)
    if lengths.dtype.kind not in "iu" or lengths.ndim > 1 or not 0 < lengths.min() <= lengths.prod() <= _MOST_ENTRIES:
        raise InputError(f"a shape is positive whole numbers, with at most {_MOST_ENTRIES} entries in all")
    return tuple(lengths.tolist())


def _table(rows: Any) -> bytes:
    """A matrix as a file that the library reads."""
    if hasattr(rows, "to_numpy"):
        rows = rows.to_numpy()
    if isinstance(rows, np.ndarray) and rows.dtype.kind not in "OU":
        file = io.BytesIO()
        np.save(file, rows)
        return file.getvalue()
    if isinstance(rows, str | bytes):
        raise InputError("a matrix is a list of rows or an array; for text, use Method.load, named or recursion")
    try:
        lists = [list(row) for row in (rows.tolist() if hasattr(rows, "tolist") else rows)]
    except TypeError:
        raise InputError(f"a matrix is a list of rows or an array, not {rows!r:.40}") from None
    return json.dumps([[_entry(entry) for entry in row] for row in lists]).encode()


class Method:
    """A fixed-point method with fixed step sizes: y_k = y_{k−1} − Σ_j h_{k,j} (y_{j−1} − T y_{j−1})."""

    def __init__(self, H: Any, *, name: str = "H", form: Form | None = None, decimals: Decimals = "rounded") -> None:
        """The method with this lower-triangular matrix: an array, a SymPy matrix, or rows of any numbers.

        `form` says how it is meant. `decimals` says whether the verdict allows for the rounding of floats
        ("rounded"), takes the simplest fractions near them ("snapped"), or takes them as they are ("exact").
        """
        self.__setstate__(({"name": name, "form": form, "decimals": decimals}, _table(H)))

    def __getstate__(self) -> tuple[dict[str, Any], bytes]:
        return self._recipe, self._data

    def __setstate__(self, state: tuple[dict[str, Any], bytes]) -> None:
        self._recipe, self._data = state
        self._native = _native.Method(request(**self._recipe), self._data)

    @classmethod
    def _of(cls, data: bytes, **recipe: object) -> "Method":
        method = cls.__new__(cls)
        method.__setstate__((recipe, data))
        return method

    @classmethod
    def trace(
        cls, loop: Callable[..., Any], *, name: str | None = None, shape: int | Sequence[int] | None = None
    ) -> "Method":
        """The method that `loop(T, y0)` runs. The loop is the one that runs on arrays, and returns its last point.

        It runs more than once, since the trace is checked on real arrays, and must take the same steps each time.
        `shape` is that of y0, for a loop that runs in one shape only.
        """
        if not callable(loop):
            raise InputError(f"trace takes a function of (T, y0), not a {type(loop).__name__}")
        lengths = None if shape is None else _shape(shape)
        method = cls.__new__(cls)
        method._data = b""
        method._recipe, method._native = traced(loop, name or getattr(loop, "__name__", "loop"), lengths)
        return method

    @classmethod
    def named(
        cls, spec: str, N: int | None = None, *, steps: int | None = None, **parameters: Number | Iterable[Number]
    ) -> "Method":
        """A method of `methods()`, as in `named("km:alpha=3/4", N=10)` or `named("km", alpha=[0.5, 0.75])`."""
        for key, value in parameters.items():
            spec = f"{spec}{',' if ':' in spec else ':'}{key}={_parameter(value)}"
        return cls._of(str(spec).encode(), kind="named", N=N, steps=steps)

    @classmethod
    def recursion(cls, text: str, steps: int | None = None, *, N: int | None = None) -> "Method":
        """A method as its paper writes it, such as "y[k+1] = (y[k] + T(y[k]))/2", or a whole problem as text."""
        return cls._of(str(text).encode(), kind="recursion", N=N, steps=steps)

    @classmethod
    def load(
        cls, path: FilePath, *, form: Form | None = None, variable: str | None = None, decimals: Decimals = "rounded"
    ) -> "Method":
        """The matrix in any file that `pep-run --h` reads: JSON, CSV, .npy, .npz, .mat, LaTeX or a script."""
        return cls._of(Path(path).read_bytes(), name=Path(path).name, form=form, variable=variable, decimals=decimals)

    @classmethod
    def from_weights(cls, weights: Any) -> "Method":
        """The method whose proof has these weights: a triangle like H, or a file. None negative makes it optimal."""
        data = Path(weights).read_bytes() if isinstance(weights, str | Path) else _table(weights)
        return cls._of(data, kind="weights", name="from weights")

    @classmethod
    def vertex(cls, parents: Sequence[int]) -> "Method":
        """The optimal method whose proof uses only the pairs (parents[j−1], j)."""
        return cls.named("vertex:parents=" + "-".join(map(str, parents))) if len(parents) else cls.named("ohm", 1)

    def _changed(self, change: object) -> "Method":
        return self._of(self._data, **{**self._recipe, "changes": [*self._recipe.get("changes", []), change]})

    def dual(self) -> "Method":
        """The H-dual."""
        return self._changed("dual")

    def then_ohm(self, steps: int) -> "Method":
        """This method, followed by so many steps of OHM."""
        return self._changed({"then_ohm": steps})

    @property
    def name(self) -> str:
        """The name in reports."""
        return self._native.name

    @property
    def N(self) -> int:
        """The number of points, which is the number of rows of H plus one."""
        return self._native.n

    @property
    def fractions(self) -> list[list[Fraction]]:
        """The rows of H up to the diagonal, exactly."""
        return [[fraction(entry) for entry in row] for row in json.loads(self.to_text("json"))["h"]]

    @property
    def H(self) -> Array:
        """H as a square array."""
        return square([[float(entry) for entry in row] for row in self.fractions])

    def to_text(self, format: Literal["json", "csv", "latex"] = "json") -> str:
        """The exact H, as `pep-run matrix` prints it."""
        return self._native.text(format)

    def save(self, path: FilePath) -> None:
        """Writes the exact H: as a table to .csv, as LaTeX to .tex, and otherwise as JSON."""
        suffix = Path(path).suffix.lower()
        write(path, self.to_text("csv" if suffix == ".csv" else "latex" if suffix == ".tex" else "json").encode())

    def __repr__(self) -> str:
        return f"<Method {self.name}, N = {self.N}>"

    def _repr_latex_(self) -> str | None:
        try:
            return f"$$H = {self.to_text('latex')}$$" if self.N <= _MOST_TYPESET else None
        except InputError:  # A text that declares its oracles has no H
            return None


def native(method: object) -> _native.Method:
    if not isinstance(method, Method):
        raise InputError(
            f"expected a Method, not a {type(method).__name__}; see Method(H), Method.trace and Method.named"
        )
    return method._native


def vertices(N: int) -> Iterator[Method]:
    """All (N−1)! vertices of the optimal set, one at a time."""
    return map(Method.vertex, _native.vertices(request(N=N)))
