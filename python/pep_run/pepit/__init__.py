"""Runs PEPit scripts on pep-run.

After `install()`, `PEP.solve()` is answered by pep-run, and the rest of a script stays as it is.
`python -m pep_run.pepit script.py` does the same with no change at all.
"""

from functools import partialmethod
from typing import Any

from ._versions import require_pepit

__all__ = ["install", "uninstall"]

# PEPit's own `solve`, while ours has its place.
_replaced: list[Any] = []


def install(*, tol: float | None = None, max_seconds: float | None = None) -> None:
    """From here on, `PEP.solve()` runs on pep-run. `tol` and `max_seconds` are those of `analyse`, for each solve."""
    require_pepit()
    from PEPit import PEP

    from ._solve import solve

    _replaced[:] = _replaced or [vars(PEP)["solve"]]
    PEP.solve = partialmethod(solve, tol=tol, max_seconds=max_seconds)


def uninstall() -> None:
    """Gives `PEP.solve()` back to PEPit. Problems that were solved keep their values."""
    if _replaced:
        from PEPit import PEP

        PEP.solve = _replaced.pop()
