"""`analyse` and `prove` for a PEPit problem. They leave it as it is."""

from PEPit import PEP

from ..errors import warn
from ._prepared import LATE, prepared
from ._sketch import Sketch


def sketch_of(problem: PEP) -> str:
    with prepared(problem, for_good=False) as own:
        if own.has_late_changes:
            warn(LATE)
        return Sketch(own).json
