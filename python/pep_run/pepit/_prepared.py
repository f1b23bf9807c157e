"""A problem whose constraints have been listed. As in PEPit, that happens once, at its first solve."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from PEPit import PEP, BlockPartition, Expression, Function, Point, PSDMatrix

from ..errors import InputError
from ._classes import Law, is_pepits, is_unchanged, laws_of
from ._contents import content_of
from ._deferred import defer
from ._listing import Listing
from ._snapshot import snapshot
from ._tables import HELPER, Table, as_frames, stand_in, written_out

RECORD = "_pep_run_prepared"
LISTED = "_list_of_prepared_constraints"
LIST_BY_PEPIT = PEP._prepare_constraints
ADVICE = "is left out, as PEPit leaves it out. To take it in, set problem.objective = None first"
LATE = f"what was added to this problem or changed after its first solve {ADVICE}"
EDITED_OR_LATE = (
    "the constraints that PEPit listed for this problem are not those that it would list now. They are taken as they "
    f"stand, with any edits; a later change to a parameter, a point or any other list {ADVICE}"
)
STALE = (
    "a class still has matrix inequalities from before its constraints were last listed, and they hold too, as in "
    "PEPit. To drop them, clear its list_of_class_psd and set problem.objective = None"
)

Matrices = dict[Function, list[PSDMatrix]]


class Prepared:
    """If PEPit has listed the constraints this very moment, `inherited` has each class's matrices from before."""

    def __init__(self, problem: PEP, inherited: Matrices | None = None) -> None:
        # PEPit keeps these in its classes, and starts new lists for each new problem.
        self.functions: list[Function] = Function.list_of_functions
        self.points: list[Point] = Point.list_of_leaf_points
        self.numbers: list[Expression] = Expression.list_of_leaf_expressions
        self._partitions: list[BlockPartition] = BlockPartition.list_of_partitions
        self.problem = problem
        current = {id(part) for part in self.functions + self.points}
        if any(id(part) not in current for part in problem.list_of_functions + problem.list_of_points):
            raise InputError(
                "another PEP() was made after this one, and PEPit then forgets this one's functions and points; "
                "solve each problem before making the next"
            )
        self.listings: dict[Function, Listing] = {}
        self._first_notice: str | None = None
        if inherited is not None:
            self._record(inherited, {})
        elif problem.objective is not None:
            self._first_notice = self._reconstruct()
        elif lists_as_pepit_does(problem):
            self._list()
        else:
            # The script's method may edit the constraints, so it must be shown real ones.
            problem._prepare_constraints(verbose=0)
            self._reconstruct()
        self.objective, self._first_stated, self._first_metrics = problem.objective, self._stated(), self._metrics()

    @property
    def leaves(self) -> list[Function]:
        return [function for function in self.functions if function.get_is_leaf()]

    @property
    def tables(self) -> list[Table]:
        return [table for listing in self.listings.values() for table in listing.tables]

    def _list(self) -> None:
        known = {function: laws for function in self.leaves if (laws := laws_of(function))}
        inherited = _class_matrices()
        try:
            for function, laws in known.items():
                setattr(function, HELPER, partial(stand_in, function, laws))
            LIST_BY_PEPIT(self.problem, verbose=0)
        finally:
            for function in known:
                vars(function).pop(HELPER, None)
        self._record(inherited, known)
        defer(self.problem, LISTED, partial(written_out, self._entries))
        for function in known:
            defer(function, "list_of_class_constraints", partial(written_out, function.list_of_class_constraints))
            defer(function, "tables_of_constraints", partial(as_frames, function.tables_of_constraints))

    def _record(self, inherited: Matrices, laws: dict[Function, dict[str, Law]]) -> None:
        self._entries: list[Any] = getattr(self.problem, LISTED)
        for leaf in self.leaves:
            self.listings[leaf] = Listing(leaf, is_fresh=True, inherited=inherited.get(leaf, ()), laws=laws.get(leaf))

    def _reconstruct(self) -> str | None:
        """For constraints that were listed unseen, and may have been edited since. Says what may be left out."""
        problem, are_equal = self.problem, True
        if not (isinstance(problem.objective, Expression) and problem.objective.get_is_leaf()):
            raise InputError("problem.objective has been replaced; state what is to be bounded as a performance metric")
        self._entries = getattr(problem, LISTED)
        for function in self.leaves:
            listing = self._listed_again(function) if is_unchanged(function) else None
            are_equal &= listing.adopt() if listing else not is_unchanged(function)
            self.listings[function] = listing or Listing(function, is_fresh=False)
        listed, stated = self.listed(), self._stated()
        measures = {row for row in self._entries if problem.objective in row.expression.decomposition_dict}
        if not stated <= listed or len(measures) != len(problem.list_of_performance_metrics):
            return LATE
        of_classes = {row for leaf in self.leaves for row in leaf.list_of_class_constraints + leaf.list_of_class_psd}
        return None if are_equal and listed <= measures | stated | of_classes else EDITED_OR_LATE

    def _listed_again(self, function: Function) -> Listing | None:
        """What the class would list now. It is None if its present parameters allow no listing."""
        restore = snapshot(self.problem)
        try:
            function.list_of_class_psd, function.tables_of_constraints = [], {}
            function.set_class_constraints()
            return Listing(function, is_fresh=True)
        except (ArithmeticError, AssertionError, TypeError):
            return None
        finally:
            restore()

    @property
    def entries(self) -> list[Any]:
        """The constraints, with a table for those that have not been made. A script may have edited the list."""
        entries: list[Any] = []
        for entry in vars(self.problem).get(LISTED, self._entries):
            entries += entry.constraints() if isinstance(entry, Table) and entry.made is not None else [entry]
        return entries

    def listed(self) -> set[Any]:
        """The constraints and matrices that exist, and that PEPit would solve with if they were switched on."""
        return {*self.entries, *self.problem._list_of_prepared_psd}

    def _stated(self) -> set[Any]:
        """The constraints and matrices that come from no class."""
        owners = (self.problem, *self.functions)
        of_partitions = {row for partition in self._partitions for row in partition.list_of_constraints}
        return {row for owner in owners for row in owner.list_of_constraints + owner.list_of_psd} | of_partitions

    def _metrics(self) -> Any:
        return content_of(self.problem.list_of_performance_metrics)

    def _has_late_changes(self) -> bool:
        stated = self._stated()
        moves = [(stated - self._first_stated, self._first_stated - stated)]
        moves += [listing.moves() for listing in self.listings.values()]
        listed = self.listed()
        return (
            any(added - listed or removed & listed for added, removed in moves)
            or self._metrics() != self._first_metrics
            or any(listing.has_new_source for listing in self.listings.values())
            or any(function.list_of_points for function in self.leaves if function not in self.listings)
        )

    def notices(self) -> list[str]:
        """Where the problem that is solved may not be the one that the script means."""
        late = LATE if self._has_late_changes() else self._first_notice
        is_stale = any(listing.has_stale_matrices for listing in self.listings.values())
        return [notice for notice in (late, STALE if is_stale else None) if notice]


def _class_matrices() -> Matrices:
    return {function: list(function.list_of_class_psd) for function in Function.list_of_functions}


def lists_as_pepit_does(problem: PEP | type[PEP]) -> bool:
    method = problem._prepare_constraints
    return getattr(method, "__func__", method) in (LIST_BY_PEPIT, list_and_record) and is_pepits(LIST_BY_PEPIT)


def list_and_record(problem: PEP, verbose: int = 1) -> None:
    """Takes the place of `PEP._prepare_constraints`, so that edits are later found without listing everything again."""
    inherited = _class_matrices()
    LIST_BY_PEPIT(problem, verbose=verbose)
    # PEPit lists a forgotten problem without complaint. Our solve refuses it.
    with suppress(InputError):
        setattr(problem, RECORD, Prepared(problem, inherited))


@contextmanager
def prepared(problem: PEP, *, for_good: bool) -> Iterator[Prepared]:
    """Unless it is `for_good`, or if reading it fails, the problem is left as it was."""
    known: Prepared | None = vars(problem).get(RECORD)
    if known is not None and known.objective is problem.objective:
        yield known
        return
    restore = snapshot(problem)
    try:
        fresh = Prepared(problem)
        yield fresh
    except BaseException:
        restore()
        raise
    if for_good:
        setattr(problem, RECORD, fresh)
    else:
        restore()
