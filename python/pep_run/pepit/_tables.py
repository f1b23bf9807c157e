"""A table of PEPit's pairs, which stands for their constraints until someone asks for those."""

import copy
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from PEPit import Constraint, Function

from ._classes import Law
from ._contents import content_of, detached
from ._deferred import defer

HELPER = "add_constraints_from_two_lists_of_points"
Pair = tuple[int, int]


class Table:
    def __init__(self, function: Function, name: str, law: Law, count: int) -> None:
        self.function, self.name, self.law = function, name, law
        self.samples = [detached(sample) for sample in function.list_of_points[:count]]
        self.made: dict[Pair, Constraint] | None = None
        self._contents: dict[Pair, Any] = {}
        self._frame: Any = None
        self._first_frame: Any = None
        self._recipe: tuple[Function, Callable[..., Constraint], bool] | None = None
        self._weight: Callable[[Pair], float] | None = None

    @classmethod
    def of_frame(cls, function: Function, name: str, law: Law) -> "Table":
        """One that PEPit has just made."""
        table = cls(function, name, law, len(function.tables_of_constraints[name]))
        table._take(function.tables_of_constraints[name])
        return table

    def _take(self, frame: Any) -> None:
        entries = (((i, j), cell) for i, row in enumerate(frame.to_numpy()) for j, cell in enumerate(row))
        self._frame, self.made = frame, {pair: cell for pair, cell in entries if isinstance(cell, Constraint)}
        self._first_frame = frame.copy()
        self._contents = {pair: content_of(row) for pair, row in self.made.items()}

    def unedited(self) -> dict[Pair, Constraint]:
        """The constraints that have been made, and still say what the law does."""
        return {pair: row for pair, row in (self.made or {}).items() if content_of(row) == self._contents[pair]}

    def frame(self) -> Any:
        """Has PEPit make the constraints, for the function as it was when it was first solved."""
        if self._recipe is not None and self.made is None:
            twin, rule, symmetry = self._recipe
            twin.list_of_class_constraints, twin.tables_of_constraints = [], {}
            getattr(Function, HELPER)(twin, self.samples, self.samples, self.name, rule, symmetry)
            self._take(twin.tables_of_constraints[self.name])
            self.give(self._weight)
        return self._frame

    def first_frame(self) -> Any:
        """The frame before the script could put other things in its cells."""
        self.frame()
        return self._first_frame

    def constraints(self) -> list[Constraint]:
        self.frame()
        return list((self.made or {}).values())

    def our_pair(self, pair: Pair) -> Pair:
        """Our pair for one of PEPit's."""
        return (max(pair), min(pair)) if self.law.is_symmetric else pair

    def give(self, weight: Callable[[Pair], float] | None) -> None:
        """Takes the dual value of each of PEPit's pairs."""
        self._weight = weight
        if weight is not None:
            for pair, constraint in (self.made or {}).items():
                defer(constraint, "_dual_variable_value", partial(weight, pair))


def stand_in(
    function: Function,
    laws: dict[str, Law],
    list_of_points_1: list[Any],
    list_of_points_2: list[Any],
    constraint_name: str,
    set_class_constraint_i_j: Callable[..., Constraint],
    symmetry: bool = False,
) -> None:
    """Takes the place of PEPit's helper, whose arguments these are, while a function lists its constraints."""
    if constraint_name not in laws:
        helper = getattr(Function, HELPER)
        helper(function, list_of_points_1, list_of_points_2, constraint_name, set_class_constraint_i_j, symmetry)
        return
    table = Table(function, constraint_name, laws[constraint_name], len(list_of_points_1))
    twin = copy.copy(function)
    table._recipe = (twin, getattr(twin, set_class_constraint_i_j.__name__), symmetry)
    function.list_of_class_constraints.append(table)
    function.tables_of_constraints[constraint_name] = table


def written_out(entries: Iterable[Any]) -> list[Constraint]:
    return [row for entry in entries for row in (entry.constraints() if isinstance(entry, Table) else [entry])]


def as_frames(tables: dict[str, Any]) -> dict[str, Any]:
    return {name: table.frame() if isinstance(table, Table) else table for name, table in tables.items()}
