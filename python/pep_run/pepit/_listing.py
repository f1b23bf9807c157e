"""The constraints that one function's class has listed, and what the script has changed since."""

from collections import defaultdict, deque
from collections.abc import Container, Iterable
from typing import Any

from pandas import DataFrame
from PEPit import Constraint, Function, PSDMatrix

from ._classes import TIGHT, Law, is_unchanged, laws_of
from ._contents import content_of
from ._tables import Table, written_out

# The attributes in which a function shows its class's constraints. A solve reads none of them.
SHELVES = ("list_of_class_constraints", "list_of_class_psd", "tables_of_constraints")
BOOKKEEPING = {
    *SHELVES,
    *("name", "counter", "reuse_gradient", "list_of_stationary_points", "list_of_constraints", "list_of_psd"),
}


class Listing:
    """Unless it `is_fresh`, nothing is known of how the constraints were made, and all are read as they stand.

    `inherited` are the matrices that the class had before it listed its constraints. `laws` are its laws, if
    they have been found already.
    """

    def __init__(
        self,
        function: Function,
        *,
        is_fresh: bool,
        inherited: Iterable[PSDMatrix] = (),
        laws: dict[str, Law] | None = None,
    ) -> None:
        is_known = is_fresh and is_unchanged(function)
        self.function = function
        self._shelves = {name: _copy_of(getattr(function, name)) for name in SHELVES}
        self._source_names = [name for name in vars(function) if name not in BOOKKEEPING]
        self._source = self._present_source()
        self.tables: list[Table] = []
        for name, law in (laws or laws_of(function)).items() if is_known else ():
            table = function.tables_of_constraints[name]
            self.tables.append(table if isinstance(table, Table) else Table.of_frame(function, name, law))
        in_tables = {*self.tables, *(row for table in self.tables for row in (table.made or {}).values())}
        rows = function.list_of_class_constraints + function.list_of_class_psd if is_known else []
        self._contents = {row: content_of(row) for row in rows if row not in in_tables}
        self.has_stale_matrices = is_known and not self._implies(set(inherited))
        """PEPit never drops a class's matrices, so those of other parameters can remain."""
        self._is_sufficient = is_known and type(function) in TIGHT and not self.has_stale_matrices

    def _present_source(self) -> list[Any]:
        """The parameters and the samples, and whether the methods are PEPit's."""
        attributes = [vars(self.function).get(name) for name in self._source_names]
        return [content_of(attributes), is_unchanged(self.function)]

    def _implies(self, matrices: set[PSDMatrix]) -> bool:
        """Whether each is the top left corner of another one that the class made."""
        made = [
            content for row, content in self._contents.items() if isinstance(row, PSDMatrix) and row not in matrices
        ]
        return all(
            any([line[: len(corner)] for line in whole[: len(corner)]] == corner for whole in made)
            for corner in map(content_of, matrices)
        )

    def adopt(self) -> bool:
        """Puts the function's present constraints in the place of the equal ones here. Says whether all are equal."""
        self._shelves = {name: _copy_of(getattr(self.function, name)) for name in SHELVES}
        spare: defaultdict[Any, deque[Constraint]] = defaultdict(deque)
        for row in self.function.list_of_class_constraints:
            spare[_key(row)].append(row)
        missing = []

        def counterpart(row: Any) -> Any:
            if isinstance(row, PSDMatrix):
                content = self._contents[row]
                equal = deque(matrix for matrix in self.function.list_of_class_psd if content_of(matrix) == content)
            else:
                equal = spare[_key(row)]
            if not equal:
                missing.append(row)
            return equal.popleft() if equal else row

        for table in self.tables:
            table.made = {pair: counterpart(row) for pair, row in (table.made or {}).items()}
        self._contents = {counterpart(row): content for row, content in self._contents.items()}
        are_equal = (
            not missing
            and not any(spare.values())
            and self._implies(set(self.function.list_of_class_psd) - self._contents.keys())
            and _rows_on(self.function.tables_of_constraints) <= set(self.function.list_of_class_constraints)
        )
        self._is_sufficient &= are_equal
        return are_equal

    @property
    def has_new_source(self) -> bool:
        return self._present_source() != self._source

    def moves(self) -> tuple[set[Any], set[Any]]:
        """The constraints that have been put on a shelf, and those that have been taken off one."""
        added: set[Any] = set()
        removed: set[Any] = set()
        # One that is still deferred has not been touched, and reading it would make the pairs.
        for name in vars(self.function).keys() & SHELVES:
            now, before = _rows_on(getattr(self.function, name)), _rows_on(self._shelves[name])
            added, removed = added | (now - before), removed | (before - now)
        return added, removed

    def is_tight(self, listed: Container[Any]) -> bool:
        """Whether the class is sufficient and the script has left it alone. The pairs of its tables are not judged."""
        return (
            self._is_sufficient
            and all(row in listed and row.activated and content_of(row) == kept for row, kept in self._contents.items())
            and not self.has_new_source
            and not any(self.moves())
        )


def _copy_of(shelf: Any) -> Any:
    """Frames stay frames, since `deepcopy` does not copy their cells, and must treat both sides alike."""
    if not isinstance(shelf, dict):
        return list(shelf)
    return {name: table.copy() if isinstance(table, DataFrame) else table for name, table in shelf.items()}


def _rows_on(shelf: Any) -> set[Any]:
    if not isinstance(shelf, dict):
        return set(written_out(shelf))
    frames = (table.first_frame() if isinstance(table, Table) else table for table in shelf.values())
    cells = (cell for frame in frames if isinstance(frame, DataFrame) for cell in frame.to_numpy().flat)
    return {cell for cell in cells if isinstance(cell, Constraint)}


def _key(row: Constraint) -> tuple[str, frozenset[Any]]:
    return row.equality_or_inequality, frozenset(row.expression.decomposition_dict.items())
