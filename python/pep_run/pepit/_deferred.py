"""Attributes of PEPit's objects that are worked out when they are first read.

Most scripts want only the value. A worst run can take further solves, and PEPit takes far longer to make an object for
each pair than the solve does.
"""

from collections.abc import Callable
from typing import Any

from PEPit import PEP, Constraint, Expression, Function, Point, PSDMatrix, Wrapper

PENDING = "_pep_run_pending"


class Deferred:
    """Python asks this only if the object has no attribute of its own by that name, so it changes nothing else."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, owner: object, _: type | None = None) -> Any:
        compute = getattr(owner, PENDING, {}).get(self.name)
        if compute is None:
            raise AttributeError(self.name)
        return vars(owner).setdefault(self.name, compute())


def defer(owner: object, name: str, compute: Callable[[], object]) -> None:
    vars(owner).setdefault(PENDING, {})[name] = compute
    vars(owner).pop(name, None)


for kind, names in {
    PEP: ("G_value", "F_value", "residual", "_list_of_prepared_constraints", "_list_of_constraints_sent_to_wrapper"),
    Function: ("list_of_class_constraints", "tables_of_constraints"),
    Point: ("_value",),
    Expression: ("_value",),
    Constraint: ("_value", "_dual_variable_value"),
    PSDMatrix: ("_dual_variable_value",),
    Wrapper: ("optimal_G", "optimal_F", "residual", "dual_values", "_list_of_constraints_sent_to_solver"),
}.items():
    for each in names:
        setattr(kind, each, Deferred(each))
