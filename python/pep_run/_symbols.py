"""Runs a loop on symbols that behave as arrays do, and records what it does with them."""

import math
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ._values import Array, exact_text
from .errors import TraceError

Loop = Callable[..., Any]
Operation = dict[str, Any]
Shape = tuple[int, ...]

# Twice the points of the largest H-matrix. A loop that reads its points may never end on made-up ones.
MOST_CALLS = 4000

_UFUNCS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "true_divide": operator.truediv,
    "negative": operator.neg,
    "positive": operator.pos,
}


class Stop(BaseException):
    """Ends a run from inside T. The loop's own `except Exception` must not catch it."""


class SymbolError(TraceError, TypeError):
    """A weight has no numeric value."""


class Log:
    """What a loop has done. Each operation makes the next point, and the start is point 0."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.operations: list[Operation] = []
        self.looks: dict[str, None] = {}
        """What it did that needs a point's entries, in order. That is harmless if it only goes into a printout."""
        self.is_single = False

    def look(self, what: str, value: Any) -> Any:
        """`value`, with made-up entries in the place of each point."""
        self.looks[what] = None
        if isinstance(value, TracedPoint):
            return np.sin(1.0 + value._index + np.arange(math.prod(self.shape))).reshape(self.shape)
        if type(value) in (list, tuple):
            return type(value)(self.look(what, each) for each in value)
        return {key: self.look(what, each) for key, each in value.items()} if type(value) is dict else value

    def weight(self, value: Any) -> object:
        """None for what is not a real number."""
        if type(value) is int and abs(value) < 1 << 62:
            return str(value)
        if type(value) is not float:
            value = _unwrapped(value)
            if isinstance(value, np.float32) and np.isfinite(value):
                self.is_single = True
                return {"single": float(value)}
            if text := exact_text(value):
                return text
            if symbols := getattr(value, "free_symbols", None):
                names = ", ".join(sorted(map(str, symbols)))
                raise SymbolError(
                    f"the weight {value} has no value, since it has the symbol {names}; substitute a number, "
                    "or let optimize search for one"
                )
            if isinstance(value, str | complex | np.ndarray | TracedPoint) or not hasattr(value, "__float__"):
                return None
        if not math.isfinite(value):
            raise TraceError(f"a weight is {value}")
        return float(value)

    def index(self, value: Any) -> int | None:
        """That of a point of this loop. Zero is a point too, since sums start from it."""
        if type(value) is not TracedPoint:
            value = _unwrapped(value)
        if isinstance(value, TracedPoint):
            return value._index if value._log is self else None
        is_real = isinstance(value, int | float | np.ndarray) and np.asarray(value).dtype.kind in "biuf"
        return self.then("multiply", (0, "0"))._index if is_real and not np.any(value) else None

    def then(self, name: str, arguments: object) -> "TracedPoint":
        self.operations.append({name: arguments})
        return TracedPoint(self, len(self.operations))


def _unwrapped(value: Any) -> Any:
    """What a NumPy scalar or an array of no dimensions holds. A float32 stays one, for its coarser rounding."""
    if type(value) is not TracedPoint and isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    return value.item() if isinstance(value, np.generic) and not isinstance(value, np.float32) else value


def _looking(what: str, function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *others: function(*self._log.look(what, (self, *others)))


def _in_place(function: Callable[..., Any]) -> Callable[..., "TracedPoint"]:
    return lambda self, other: self._become(function(self, other))


class TracedPoint:
    """Stands for an array while a loop is traced. Like one, it changes in place, under all its names."""

    __slots__ = ("_index", "_log")

    def __init__(self, log: Log, index: int) -> None:
        self._log, self._index = log, index

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """So that code under `isinstance(y, np.ndarray)` runs on symbols too."""
        return np.ndarray

    def _sum(self, name: str, first: Any, second: Any) -> Any:
        indices = self._log.index(first), self._log.index(second)
        if None in indices:
            kind = type(second if first is self else first).__name__
            return _UFUNCS[name](
                *self._log.look(f"{name}s a {kind} that does not come from its start", (first, second))
            )
        return self._log.then(name, indices)

    def _scaled(self, name: str, factor: Any) -> Any:
        if (weight := self._log.weight(factor)) is not None:
            return self._log.then(name, (self._index, weight))
        is_point = isinstance(_unwrapped(factor), TracedPoint)
        what = f"scales a point by a {type(factor).__name__}, which is not a real number"
        what = "multiplies or divides by a point" if is_point else what
        return _UFUNCS[name](*self._log.look(what, (self, _unwrapped(factor))))

    def _become(self, value: Any) -> "TracedPoint":
        if (index := self._log.index(value)) is None:
            self._log.look("writes other values into a point", None)
            raise Stop
        self._index = index
        return self

    def __add__(self, other: object) -> Any:
        return self._sum("add", self, other)

    def __sub__(self, other: object) -> Any:
        return self._sum("subtract", self, other)

    def __rsub__(self, other: object) -> Any:
        return self._sum("subtract", other, self)

    def __mul__(self, factor: object) -> Any:
        return self._scaled("multiply", factor)

    def __truediv__(self, divisor: object) -> Any:
        return self._scaled("divide", divisor)

    def __neg__(self) -> Any:
        return self * -1

    def copy(self, *_: object, **__: object) -> "TracedPoint":
        return TracedPoint(self._log, self._index)

    def __deepcopy__(self, _: object) -> "TracedPoint":
        return self.copy()

    def astype(self, dtype: Any = None, *_: object, copy: bool = True, **__: object) -> "TracedPoint":
        self._log.is_single |= np.dtype(dtype) == np.float32
        return self.copy() if copy else self

    def __getitem__(self, key: Any) -> Any:
        return self if _is_whole(key) else self._log.look("looks inside a point", self)[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._become(value if _is_whole(key) else None)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"an array has no attribute {name!r}")
        return getattr(self._log.look(f"uses a point's {name}", self), name)

    def __iter__(self) -> Iterator[Any]:
        yield from self._log.look("looks inside a point", self)

    __radd__ = __add__
    __rmul__ = __mul__
    __pos__ = __copy__ = flatten = copy
    __iadd__, __isub__, __imul__, __itruediv__ = map(
        _in_place, (operator.add, operator.sub, operator.mul, operator.truediv)
    )
    __bool__, __lt__, __le__, __gt__, __ge__, __eq__, __ne__ = (
        _looking("branches on a point", function)
        for function in (bool, operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)
    )
    __abs__, __pow__, __matmul__, __rmatmul__ = (
        _looking("takes a norm or a product of a point", function)
        for function in (abs, operator.pow, operator.matmul, lambda point, other: other @ point)
    )
    __rtruediv__ = _looking("divides by a point", lambda point, other: other / point)
    __len__ = _looking("uses a point's length", len)
    __repr__ = _looking("prints a point", repr)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if dtype is not None and np.dtype(dtype) != object:
            return self._log.look("converts a point to floats", self).astype(dtype)
        holder = np.empty((), dtype=object)
        holder[()] = self.copy() if copy else self
        return holder

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        operands = [_unwrapped(each) for each in inputs]
        if method != "__call__" or ufunc.__name__ not in _UFUNCS or options.keys() - {"out"}:
            operands, options = self._log.look(f"applies numpy.{ufunc.__name__} to a point", (operands, options))
            return getattr(ufunc, method)(*operands, **options)
        name, (target,) = ufunc.__name__, options.get("out", (None,))
        if isinstance(operands[0], TracedPoint) or len(operands) == 1:
            result = _UFUNCS[name](*operands)
        elif name in ("add", "subtract"):
            result = self._sum(name, *operands)
        elif name == "multiply":
            result = operands[1] * operands[0]
        else:
            result = self._log.look("divides by a point", self)
        if isinstance(target, TracedPoint):
            return target._become(result)
        if target is not None and target.dtype == object and target.ndim == 0:
            target[()] = result
            return target
        # A real array cannot hold a symbol, but in `s += y` its name can. The check shows if that is not enough.
        return result

    def __array_function__(self, function: Callable[..., Any], _: object, arguments: Any, options: Any) -> Any:
        if function in (np.zeros_like, np.empty_like) and "shape" not in options:
            return self * 0
        if function is np.copy:
            return self.copy()
        if function is np.copyto and isinstance(arguments[0], TracedPoint):
            return arguments[0].__setitem__(..., arguments[1])
        arguments, options = self._log.look(f"passes a point to numpy's {function.__name__}", (arguments, options))
        return function(*arguments, **options)


def _is_whole(key: Any) -> bool:
    return key is Ellipsis or (isinstance(key, slice) and key == slice(None))


def record(loop: Loop, log: Log) -> int | None:
    """The index of the output of `loop(T, y0)`, unless the loop needs real arrays."""
    calls = 0

    def image(point: Array) -> TracedPoint:
        nonlocal calls
        calls += 1
        if (index := log.index(point)) is None:
            log.look(f"calls T on a {type(point).__name__} that does not come from its start", None)
        if index is None or (log.looks and calls > MOST_CALLS):
            raise Stop
        return log.then("image", index)

    try:
        with np.errstate(all="ignore"):
            output = _unwrapped(loop(image, TracedPoint(log, 0)))
    except Stop:
        return None
    except SymbolError:
        raise
    except Exception as error:  # If it is the loop's own, real arrays will show it again
        if isinstance(error, TraceError) and not log.looks:
            raise
        if TracedPoint.__name__ in str(error):
            log.look("looks inside a point", None)
        return None
    if not isinstance(output, TracedPoint | np.ndarray):
        raise TraceError(f"the loop must return its last point, and returned a {type(output).__name__}")
    return log.index(output) if isinstance(output, TracedPoint) else None
