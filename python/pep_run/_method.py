"""Methods."""

import io
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from fractions import Fraction
from functools import reduce
from pathlib import Path
from typing import Any, Literal

import numpy as np

from . import _native
from ._trace import traced
from ._values import Array, FilePath, Number, assignments, exact_text, fraction, number_text, request, square, write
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
    """A method with fixed step sizes and a fixed number of steps.

    A method on one operator T takes the steps y_k = y_{k−1} − Σ_j h_{k,j} (y_{j−1} − T y_{j−1}), for j = 1, …, k,
    and returns y_{N−1}. The lower-triangular matrix of the step sizes h_{k,j} is its H-matrix.

    A method can also be a text that declares its own operators, functions or sets, such as FISTA. It then has no
    H-matrix.
    """

    def __init__(self, H: Any, *, name: str = "H", form: Form | None = None, decimals: Decimals = "rounded") -> None:
        """Makes a method from its H-matrix.

        - `H` is a lower-triangular array, a SymPy matrix, or a list of rows. An entry may be any real number, or a
          string such as "1/3".
        - `name` is what reports call the method.
        - `form` says what row k holds. With "steps", the default, it holds the h_{k,j}. With "cumulative" it holds
          the c_{k,j} in y_k = y_0 − Σ_j c_{k,j} (y_{j−1} − T y_{j−1}). With "mann" it holds the weights of y_0,
          T y_0, …, T y_{k−1} in y_k.
        - `decimals` says how floats are read. "rounded" solves with them as they are, but allows for their rounding
          when it judges whether the method is optimal. "snapped" replaces them by the simplest fractions near them.
          "exact" makes no allowance.
        """
        self.__setstate__(({"name": name, "form": form, "decimals": decimals}, _table(H)))

    def __getstate__(self) -> tuple[dict[str, Any], bytes]:
        return self._recipe, self._data

    def __setstate__(self, state: tuple[dict[str, Any], bytes]) -> None:
        self._recipe, self._data = state
        first = _native.Method(request(**{**self._recipe, "changes": None}), self._data)
        self._native = reduce(_after, self._recipe.get("changes", []), first)

    @classmethod
    def _of(cls, data: bytes, **recipe: object) -> "Method":
        method = cls.__new__(cls)
        method.__setstate__((recipe, data))
        return method

    @classmethod
    def trace(
        cls, loop: Callable[..., Any], *, name: str | None = None, shape: int | Sequence[int] | None = None
    ) -> "Method":
        """Makes a method from a Python loop, by running it and recording its steps.

        - `loop` is a function of an operator `T` and a start `y0` that returns its last point. It may add points,
          scale them by numbers and pass them to `T`.
        - `name` is what reports call the method. The default is the function's name.
        - `shape` is the shape of `y0`. It is needed only if the loop works in one shape alone.

        The loop runs several times, and must take the same steps each time. If its steps are found to depend on its
        points, this raises `TraceError`.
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
        """Makes a built-in method, as in `named("km:alpha=3/4", N=10)` or `named("km", alpha=[0.5, 0.75])`.

        - `spec` is a name from `methods()`. Parameters may follow a colon.
        - `steps` is the number of steps. For a method that evaluates T once a step you may give `N`, which is
          `steps + 1`.
        - `parameters` are the method's parameters. A list gives one value for each step, and so sets the length. A
          float means the decimal that it prints as, so give a `Fraction` for a number such as 1/3.
        """
        for key, value in parameters.items():
            spec = f"{spec}{',' if ':' in spec else ':'}{key}={_parameter(value)}"
        return cls._of(str(spec).encode(), kind="named", N=N, steps=steps)

    @classmethod
    def recursion(
        cls, text: str, steps: int | None = None, *, N: int | None = None, set: Mapping[str, Number] | None = None
    ) -> "Method":
        """Makes a method from its recursion, such as "y[k+1] = (y[k] + T(y[k]))/2".

        `text` may also declare its own operators, functions and sets, and say what is to be bounded. `steps` and
        `N` give the length, as in `Method.named`. `set` gives numbers to its parameters or constants, as in
        `{"g": 0.5}`.
        """
        return cls._of(str(text).encode(), kind="recursion", N=N, steps=steps, set=assignments(set))

    @classmethod
    def load(
        cls, path: FilePath, *, form: Form | None = None, variable: str | None = None, decimals: Decimals = "rounded"
    ) -> "Method":
        """Reads an H-matrix from the file at `path`: JSON, CSV, .npy, .npz, .mat, LaTeX or a script.

        `variable` names the matrix if the file holds several. `form` and `decimals` are as in `Method(H)`.
        """
        return cls._of(Path(path).read_bytes(), name=Path(path).name, form=form, variable=variable, decimals=decimals)

    @classmethod
    def from_weights(cls, weights: Any) -> "Method":
        """Designs a method from the weights that its convergence proof is to put on each pair of points.

        `weights` is a triangle whose row k−1 holds the weights of the pairs (k, 1) to (k, k−1), or the path of a
        file of weights. If no weight is negative and each column has a positive one, the method is optimal. Its
        certificates are these weights, rescaled.
        """
        data = Path(weights).read_bytes() if isinstance(weights, str | Path) else _table(weights)
        return cls._of(data, kind="weights", name="from weights")

    @classmethod
    def vertex(cls, parents: Sequence[int]) -> "Method":
        """Makes the optimal method whose proof compares each point j with just one later point, `parents[j−1]`.

        Points are numbered from 1 to N, so `parents` has N−1 entries. For N = 4, [2, 3, 4] gives the optimal
        Halpern method, and [4, 4, 4] gives its H-dual.
        """
        return cls.named("vertex:parents=" + "-".join(map(str, parents))) if len(parents) else cls.named("ohm", 1)

    def _changed(self, change: object) -> "Method":
        method = type(self).__new__(type(self))
        method._native, method._data = _after(self._native, change), self._data
        method._recipe = {**self._recipe, "changes": [*self._recipe.get("changes", []), change]}
        return method

    def dual(self) -> "Method":
        """Returns the H-dual: the method whose H-matrix is this one's, reflected in its anti-diagonal."""
        return self._changed("dual")

    def then_ohm(self, steps: int) -> "Method":
        """Returns this method followed by `steps` more steps of the optimal Halpern method (OHM)."""
        return self._changed({"then_ohm": steps})

    def glue(self, other: "Method") -> "Method":
        """Returns this method with `other` glued on. Their N add, and two optimal methods give an optimal one."""
        return self._changed(("glue", other))

    def then(self, other: "Method") -> "Method":
        """Returns a restart: this method, and then `other` from its output. Their steps add."""
        return self._changed(("then", other))

    @property
    def name(self) -> str:
        """What reports call the method."""
        return self._native.name

    @property
    def N(self) -> int:
        """The number of points y_0, …, y_{N−1}, which is one more than the number of rows of H."""
        return self._native.n

    @property
    def fractions(self) -> list[list[Fraction]]:
        """The rows of the H-matrix up to the diagonal, as exact fractions."""
        return [[fraction(entry) for entry in row] for row in json.loads(self.to_text("json"))["h"]]

    @property
    def H(self) -> Array:
        """The H-matrix, as a square array of floats."""
        return square([[float(entry) for entry in row] for row in self.fractions])

    def to_text(self, format: Literal["json", "csv", "latex"] = "json") -> str:
        """Returns the exact H-matrix as text in the given `format`, as `pep-run matrix` prints it."""
        return self._native.text(format)

    def save(self, path: FilePath) -> None:
        """Writes the exact H-matrix to `path`: as CSV if it ends in .csv, as LaTeX for .tex, and otherwise as JSON."""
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


def _after(method: _native.Method, change: object) -> _native.Method:
    """A change is JSON for the library, or else the way of joining with the method that is joined on."""
    if isinstance(change, tuple):
        return method.joined(native(change[1]), change[0] == "glue")
    return method.changed(request(change=change))


def vertices(N: int, *, dual_optimal: bool = False, self_dual: bool = False) -> Iterator[Method]:
    """Yields the (N−1)! optimal methods with `N` points that `Method.vertex` can make, one at a time.

    - `dual_optimal` keeps only those whose H-dual is optimal too.
    - `self_dual` keeps only those that are their own H-dual.
    """
    return map(Method.vertex, _native.vertices(request(N=N, dual_optimal=dual_optimal, self_dual=self_dual)))
