"""The named methods, classes and operators."""

import json
from typing import Any

from . import _native
from ._display import table


class Listing(list[dict[str, Any]]):
    """A list with one dict for each built-in name. A notebook shows it as a table."""

    def _repr_html_(self) -> str:
        keys = ["name", *(key for key in self[0] if key not in ("name", "is_recursion"))] if self else []
        return table([keys, *([entry[key] for key in keys] for entry in self)])


def _listing(title: str) -> Listing:
    return Listing(json.loads(_native.listing(title)[0])[title])


def methods() -> Listing:
    """Lists the methods that `Method.named` knows, each with its recursion, its rate and its source."""
    return _listing("methods")


def classes() -> Listing:
    """Lists the classes of operators, each with its inequality, its source, and whether that describes it exactly."""
    return _listing("classes")


def operators() -> Listing:
    """Lists the example operators that `Operator.named` and `simulate` know."""
    return _listing("operators")
