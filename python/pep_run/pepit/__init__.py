"""Runs PEPit scripts on pep-run.

After `install()`, `PEP.solve()` is answered by pep-run, and the rest of a script stays as it is.
`python -m pep_run.pepit script.py` does the same with no change at all.
"""

from collections.abc import Callable
from functools import partial, partialmethod
from multiprocessing import spawn
from typing import Any

from ._versions import require_pepit

__all__ = ["install", "uninstall"]

# What was there before, by its owner and its name.
_replaced: dict[tuple[Any, str], Any] = {}


class _Installer:
    """Installs in the process that unpickles it."""

    def __init__(self, options: dict[str, float | None]) -> None:
        self.options = options

    def __reduce__(self) -> tuple[Callable[[], None], tuple[()]]:
        return partial(install, **self.options), ()


def install(*, tol: float | None = None, max_seconds: float | None = None) -> None:
    """Makes PEPit's `PEP.solve()` use pep-run's solver from now on.

    `tol` and `max_seconds` are as in `analyse`, and apply to each solve.
    """
    require_pepit()
    from PEPit import PEP

    from ._prepared import list_and_record, lists_as_pepit_does
    from ._solve import solve

    uninstall()
    options, prepare = {"tol": tol, "max_seconds": max_seconds}, spawn.get_preparation_data
    replacements: dict[tuple[Any, str], Any] = {
        (PEP, "solve"): partialmethod(solve, **options),
        # A worker of `multiprocessing` that is not forked would otherwise give PEPit's numbers with no sign of it.
        (spawn, "get_preparation_data"): lambda name: {**prepare(name), __name__: _Installer(options)},
    }
    if lists_as_pepit_does(PEP):
        replacements[PEP, "_prepare_constraints"] = list_and_record
    for (owner, name), replacement in replacements.items():
        _replaced[owner, name] = vars(owner)[name]
        setattr(owner, name, replacement)


def uninstall() -> None:
    """Restores PEPit's own `PEP.solve()`. Problems that were already solved keep their values."""
    while _replaced:
        (owner, name), original = _replaced.popitem()
        setattr(owner, name, original)
