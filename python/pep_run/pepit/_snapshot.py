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
        containers += [vars(owner), *(value for value in vars(owner).values() if type(value) in (list, dict))]
    copies = [container.copy() for container in containers]

    def restore() -> None:
        for kind, counter in zip(kinds, counters, strict=True):
            kind.counter = counter
        for container, kept in zip(containers, copies, strict=True):
            container.clear()
            (container.extend if isinstance(container, list) else container.update)(kept)

    return restore
