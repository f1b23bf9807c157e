"""Takes back what PEPit does when it lists a problem's constraints."""

from collections.abc import Callable

from PEPit import PEP, BlockPartition, Constraint, Expression, Function, Point, PSDMatrix


def snapshot(problem: PEP) -> Callable[[], None]:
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
