"""What PEPit's objects hold at one moment. A script can change any of them in place."""

from numbers import Real
from typing import Any

import numpy as np
from PEPit import Constraint, Expression, Point, PSDMatrix


def content_of(thing: Any) -> Any:
    """A copy that `==` compares. It is None for an object of any kind that is not named here."""
    if isinstance(thing, Point | Expression):
        return thing.decomposition_dict.copy()
    if isinstance(thing, Constraint):
        return thing.equality_or_inequality, content_of(thing.expression)
    if isinstance(thing, PSDMatrix):
        return content_of(thing.matrix_of_expressions)
    if isinstance(thing, np.ndarray):
        return content_of(thing.tolist())
    if isinstance(thing, list | tuple):
        return [content_of(part) for part in thing]
    return thing if isinstance(thing, Real | str) else None


def detached(sample: tuple[Point, Point, Expression]) -> tuple[Any, ...]:
    """An equal sample that no script can reach."""
    kinds = zip((Point, Point, Expression), sample, strict=True)
    return tuple(kind(is_leaf=False, decomposition_dict=content_of(part), name=part.get_name()) for kind, part in kinds)
