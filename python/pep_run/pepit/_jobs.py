"""`analyse` and `prove` for a PEPit problem. They leave it as it is."""

from PEPit import PEP

from ..errors import warn
from ._float_problem import FloatProblem
from ._prepared import prepared


def float_problem_of(problem: PEP) -> str:
    with prepared(problem, for_good=False) as listed:
        for notice in listed.notices():
            warn(notice)
        return FloatProblem(listed).json
