"""A problem whose constraints have been listed. As in PEPit, that happens once, at its first solve."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from PEPit import PEP, BlockPartition, Constraint, Expression, Function, Point, PSDMatrix

from ..errors import InputError
from ._classes import laws_of
from ._deferred import defer
from ._tables import HELPER, Table, as_frames, stand_in, written_out

RECORD = "_pep_run_prepared"
LISTED = "_list_of_prepared_constraints"
LATE = (
    "what was added to this problem or changed after its first solve is left out, as PEPit leaves it out. "
    "To take it in, set problem.objective = None first"
)


class Prepared:
    def __init__(self, problem: PEP) -> None:
        # PEPit keeps these in its classes, and starts new lists for each new problem.
        self.functions: list[Function] = Function.list_of_functions
        self.points: list[Point] = Point.list_of_leaf_points
        self.numbers: list[Expression] = Expression.list_of_leaf_expressions
        self.problem = problem
        current = {id(own) for own in self.functions + self.points}
        if any(id(own) not in current for own in problem.list_of_functions + problem.list_of_points):
            raise InputError(
                "another PEP() was made after this one, and PEPit then forgets this one's functions and points; "
                "solve each problem before making the next"
            )
        laws = [(own, laws_of(own)) for own in self.functions if own.get_is_leaf()]
        self._was_late = False
        if problem.objective is None:
            self._list(laws)
        else:
            made = (
                (own, name, law) for own, of in laws for name, law in of.items() if name in own.tables_of_constraints
            )
            self.tables = [Table.of_frame(*each) for each in made]
            self._entries: list[Any] = getattr(problem, LISTED)
            self._was_late = self._has_unlisted()
        self.objective, self._contents = problem.objective, self._content()

    def _list(self, laws: list[tuple[Function, dict[str, Any]]]) -> None:
        known = [(function, own) for function, own in laws if own]
        try:
            for function, own in known:
                setattr(function, HELPER, partial(stand_in, function, own))
            self.problem._prepare_constraints(verbose=0)
        finally:
            for function, _ in known:
                vars(function).pop(HELPER, None)
        self._entries = getattr(self.problem, LISTED)
        self.tables = [entry for entry in self._entries if isinstance(entry, Table)]
        defer(self.problem, LISTED, partial(written_out, self._entries))
        for function, _ in known:
            defer(function, "list_of_class_constraints", partial(written_out, function.list_of_class_constraints))
            defer(function, "tables_of_constraints", partial(as_frames, function.tables_of_constraints))

    @property
    def entries(self) -> list[Any]:
        """The constraints, with a table for those that have not been made. A script may have edited the list."""
        return list(vars(self.problem).get(LISTED, self._entries))

    def _own(self) -> list[Any]:
        return [each for own in (self.problem, *self.functions) for each in own.list_of_constraints + own.list_of_psd]

    def _content(self) -> list[Any]:
        samples = [sample for own in self.functions if own.get_is_leaf() for sample in own.list_of_points]
        return [*self.problem.list_of_performance_metrics, *self._own(), *samples]

    def _has_unlisted(self) -> bool:
        listed = {id(own) for own in self._entries + self.problem._list_of_prepared_psd}
        metrics = sum(self.problem.objective in own.expression.decomposition_dict for own in self._entries)
        return (
            any(id(own) not in listed for own in self._own())
            or metrics != len(self.problem.list_of_performance_metrics)
            or any(len(table.samples) != len(table.function.list_of_points) for table in self.tables)
        )

    @property
    def has_late_changes(self) -> bool:
        is_same = [*map(id, self._content())] == [*map(id, self._contents)]
        laws = ((table.law, laws_of(table.function).get(table.name)) for table in self.tables)
        return self._was_late or not is_same or any(old != new for old, new in laws)


def _snapshot(problem: PEP) -> Callable[[], None]:
    """What undoes a listing of the constraints, which adds points, samples and constraints in many places."""
    kinds = (BlockPartition, Constraint, Expression, Function, Point, PSDMatrix)
    counters = [kind.counter for kind in kinds]
    owners = [problem, *Function.list_of_functions, *BlockPartition.list_of_partitions]
    containers = [Function.list_of_functions, Point.list_of_leaf_points, Expression.list_of_leaf_expressions]
    for owner in owners:
        containers += [vars(owner), *(own for own in vars(owner).values() if type(own) in (list, dict))]
    copies = [own.copy() for own in containers]

    def restore() -> None:
        for kind, counter in zip(kinds, counters, strict=True):
            kind.counter = counter
        for own, kept in zip(containers, copies, strict=True):
            own.clear()
            (own.extend if isinstance(own, list) else own.update)(kept)

    return restore


@contextmanager
def prepared(problem: PEP, *, for_good: bool) -> Iterator[Prepared]:
    """Unless it is `for_good`, or if reading it fails, the problem is left as it was."""
    known: Prepared | None = vars(problem).get(RECORD)
    if known is not None and known.objective is problem.objective:
        yield known
        return
    restore = _snapshot(problem)
    try:
        own = Prepared(problem)
        yield own
    except BaseException:
        restore()
        raise
    if for_good:
        setattr(problem, RECORD, own)
    else:
        restore()
