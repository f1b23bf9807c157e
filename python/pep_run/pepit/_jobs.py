"""`analyse` and `prove` for a PEPit problem. They leave it as it is."""

from PEPit import PEP

from ..errors import warn
from ._prepared import prepared
from ._sketch import Sketch


def sketch_of(problem: PEP) -> str:
    with prepared(problem, for_good=False) as own:
        for notice in own.notices():
            warn(notice)
        return Sketch(own).json
