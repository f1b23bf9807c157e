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
from ._budget import Budget
from ._float_problem import FloatProblem
from ._outcome import give_wrapper
from ._prepared import prepared
from ._solution import Run, Solution, forget_values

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
    heuristic, budget = dimension_reduction_heuristic, Budget(request(tol=tol, max_seconds=max_seconds))
    if heuristic and not re.fullmatch(r"trace|logdet\s*\d+", str(heuristic)):
        raise InputError(f"dimension_reduction_heuristic is 'trace', or 'logdet' and a count, not {heuristic!r}")

    def say(words: str) -> None:
        if verbose:
            print(PREFIX, words)

    with prepared(problem, for_good=True) as listed:
        floats = FloatProblem(listed)
        for notice in listed.notices():
            print(PREFIX, notice, file=sys.stderr)
    unused = {"wrapper": wrapper, **ignored} if wrapper != "cvxpy" else ignored
    if unused:
        say("Ignored, since pep-run solves: " + ", ".join(f"{key}={value!r}" for key, value in unused.items()))
    try:
        solved, was_interrupted = _native.solve_script(floats.json, budget.rest())
    except NumericalError as error:
        give_wrapper(problem, None, "user_limit")
        raise NotSolvedError(str(error)) from None
    report = Report(solved.analysis())
    if was_interrupted:
        give_wrapper(problem, report, "user_limit")
        raise Interrupted(report)
    if verbose:
        say(repr(report))
    try:
        values = solved.values()
    except NumericalError as error:
        give_wrapper(problem, report, "user_limit" if budget.is_spent else "solver_error")
        raise NotSolvedError(str(error)) from None
    if problem.wrapper is not None:
        forget_values(floats)
    if values is None:
        give_wrapper(problem, report, report.status)
        Solution(floats, None, budget.asked, 0.0).give(problem)
        return None
    solution, doubt = Solution(floats, solved, budget.asked, values[0]), solved.doubt()
    give_wrapper(problem, report, "optimal" if doubt is None else "optimal_inaccurate", values[1])
    solution.give(problem)
    if doubt is not None:
        warn(doubt)
    if heuristic:
        _reduce(solution, solved, heuristic, eig_regularization, values[0] - tol_dimension_reduction, budget, say)
    return solution.primal if return_primal_or_dual == "primal" else values[1]


def _reduce(
    solution: Solution,
    solved: _native.SolvedScript,
    heuristic: str,
    regularization: float,
    floor: float,
    budget: Budget,
    say: Callable[[str], None],
) -> None:
    """Puts a run of lower rank in the place of the worst one. No measure of it is below the `floor`."""
    identity = np.eye(len(solution.floats.points))
    steps = 1 if heuristic == "trace" else int(heuristic.removeprefix("logdet"))
    run: Run | None = None
    try:
        if heuristic != "trace" and not budget.is_spent:
            first = Run(solved.run(budget.rest()))
            # A search that was cut short may have settled for a poor run.
            run = None if budget.is_spent else first
        for _ in range(steps):
            if budget.is_spent:
                raise NumericalError("time ran out")
            weights = identity
            if run is not None:
                cleaned = PEP.get_nb_eigenvalues_and_corrected_matrix(run.gram)[2]
                weights = np.linalg.inv(cleaned + regularization * identity)
            run = Run(solved.lightest(weights.tobytes(), floor, budget.rest()))
    except NumericalError as error:
        print(PREFIX, f"the heuristic {heuristic} ends early: {error}", file=sys.stderr)
    # To look for a run now would take time beyond the limit.
    if run is None:
        return
    solution.run = run
    solution.primal = min(float(solution.floats.metric(measure).eval()) for measure in solution.floats.measures)
    count, rest, _ = PEP.get_nb_eigenvalues_and_corrected_matrix(solution.gram())
    say(f"After {heuristic}, the run reaches {solution.primal:.8g}, and has {count} eigenvalue(s) above {rest:.1e}")
