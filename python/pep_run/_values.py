"""Python's numbers, arrays and files, on their way to the native module and back."""

import json
import math
import numbers
import os
import tempfile
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Array: TypeAlias = NDArray[np.float64]
Number: TypeAlias = SupportsFloat | str
FilePath: TypeAlias = str | os.PathLike[str]


def exact_text(value: object) -> str | None:
    """An integer or a rational of any library as text. `Decimal` has no limit on digits, and `int` has."""
    if not isinstance(value, numbers.Rational):
        return None
    return f"{Decimal(int(value.numerator))}/{Decimal(int(value.denominator))}"


def number_text(value: object) -> str | None:
    """A float means the decimal that it prints as, as on the command line."""
    return None if value is None else (exact_text(value) or str(value)).removesuffix("/1")


def assignments(values: Mapping[str, Number] | None) -> list[str] | None:
    """The argument `set`, as the command line's `--set` takes it."""
    if not isinstance(values, Mapping | None):
        raise InputError(f'set is a dict from names to numbers, such as {{"g": 0.5}}, not a {type(values).__name__}')
    return [f"{name}={number_text(value)}" for name, value in values.items()] if values else None


def fraction(text: str) -> Fraction:
    above, _, below = text.partition("/")
    return Fraction(Decimal(above)) / Fraction(Decimal(below or 1))


def _plain(value: Any) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, SupportsFloat):
        return float(value)
    raise InputError(f"{value!r} is not a value that this call takes")


def request(**arguments: object) -> str:
    for name, value in arguments.items():
        if isinstance(value, float) and not math.isfinite(value):
            if (name, value) != ("max_seconds", math.inf):
                raise InputError(f"{name}: {value} is not finite")
            arguments[name] = None
    return json.dumps(arguments, default=_plain)


def array(values: Any, what: str) -> Array:
    try:
        return np.asarray(values).astype(np.float64, casting="unsafe" if np.isrealobj(values) else "safe")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of real numbers: {error}") from None


def floats(data: bytes) -> Array:
    return np.frombuffer(data, dtype=np.float64).copy()


def square(rows: Sequence[Sequence[float]]) -> Array:
    """A triangle, with zeros above its diagonal."""
    matrix = np.zeros((len(rows), len(rows)))
    for k, row in enumerate(rows):
        matrix[k, : len(row)] = row
    return matrix


def write(path: FilePath, data: bytes) -> None:
    """An existing file is replaced only once the new one is whole."""
    target = Path(path).resolve()
    if not target.is_file():
        target.write_bytes(data)
        return
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        whole = Path(folder) / target.name
        whole.write_bytes(data)
        whole.chmod(target.stat().st_mode)
        whole.replace(target)
