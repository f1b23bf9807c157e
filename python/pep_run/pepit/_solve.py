"""What takes the place of `PEP.solve`."""

import re
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from PEPit import PEP

from .. import _native
from .._analysis import Interrupted, Report
from .._values import request
from ..errors import InputError, NotSolvedError, NumericalError, warn
from ._prepared import LATE, prepared
from ._sketch import Sketch
from ._solution import Run, Solution

PREFIX = "(pep_run)"


def solve(
    problem: PEP,
    wrapper: str = "cvxpy",
    return_primal_or_dual: str = "dual",
    safe_mode: bool = True,
    verbose: int = 1,
    dimension_reduction_heuristic: str | None = None,
    eig_regularization: float = 1e-3,
    tol_dimension_reduction: float = 1e-4,
    *,
    tol: float | None = None,
    max_seconds: float | None = None,
    **ignored: Any,
) -> float | None:
    """The arguments are PEPit's. The dual value is an upper bound and the primal one a lower bound, unless it warns."""
    if return_primal_or_dual not in ("primal", "dual"):
        raise InputError(f"return_primal_or_dual is 'primal' or 'dual', not {return_primal_or_dual!r}")
    heuristic, asked = dimension_reduction_heuristic, request(tol=tol, max_seconds=max_seconds)
    if heuristic and not re.fullmatch(r"trace|logdet\s*\d+", str(heuristic)):
        raise InputError(f"dimension_reduction_heuristic is 'trace', or 'logdet' and a count, not {heuristic!r}")

    def say(words: str) -> None:
        if verbose:
            print(PREFIX, words)

    with prepared(problem, for_good=True) as own:
        sketch = Sketch(own)
        if own.has_late_changes:
            print(PREFIX, LATE, file=sys.stderr)
    unused = {"wrapper": wrapper, **ignored} if wrapper != "cvxpy" else ignored
    if unused:
        say("Ignored, since pep-run solves: " + ", ".join(f"{key}={value!r}" for key, value in unused.items()))
    solved, was_interrupted = _native.solve_script(sketch.json, asked)
    if was_interrupted:
        raise Interrupted(Report(solved.analysis()))
    if verbose:
        say(repr(Report(solved.analysis())))
    try:
        values = solved.values()
    except NumericalError as error:
        raise NotSolvedError(str(error)) from None
    solution = Solution(sketch, solved if values else None, asked, values[0] if values else 0.0)
    solution.give(problem)
    if values is None:
        return None
    if (doubt := solved.doubt()) is not None:
        warn(doubt)
    if heuristic:
        _reduce(solution, solved, heuristic, eig_regularization, values[0] - tol_dimension_reduction, say)
    return solution.primal if return_primal_or_dual == "primal" else values[1]


def _reduce(
    solution: Solution,
    solved: _native.SolvedScript,
    heuristic: str,
    regularization: float,
    floor: float,
    say: Callable[[str], None],
) -> None:
    """Puts a run of lower rank in the place of the worst one. No measure of it is below the `floor`."""
    identity = np.eye(len(solution.sketch.points))
    for _ in range(1 if heuristic == "trace" else int(heuristic.removeprefix("logdet"))):
        weights = identity
        if heuristic != "trace":
            cleaned = PEP.get_nb_eigenvalues_and_corrected_matrix(solution.gram())[2]
            weights = np.linalg.inv(cleaned + regularization * identity)
        try:
            solution.run = Run(solved.lightest(weights.tobytes(), floor, solution.asked))
        except NumericalError as error:
            print(PREFIX, f"the heuristic {heuristic} ends early: {error}", file=sys.stderr)
            break
    solution.primal = min(float(solution.sketch.metric(own).eval()) for own in solution.sketch.measures)
    count, rest, _ = PEP.get_nb_eigenvalues_and_corrected_matrix(solution.gram())
    say(f"After {heuristic}, the run reaches {solution.primal:.8g}, and has {count} eigenvalue(s) above {rest:.1e}")
