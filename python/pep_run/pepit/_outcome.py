"""What takes the place of the cvxpy problem at `problem.wrapper.prob`."""

import math
from dataclasses import dataclass
from typing import Any

from PEPit import PEP, Wrapper

from .._analysis import Report

NAME = "pep_run"
# As cvxpy has them for a maximum.
ENDLESS = {"unbounded": math.inf, "infeasible": -math.inf}


@dataclass(frozen=True)
class SolverStats:
    """The fields are cvxpy's. `extra_stats` is the `pep` part of our report."""

    solver_name: str
    solve_time: float | None
    setup_time: None
    num_iters: int | None
    extra_stats: dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    """How a solve ended, in cvxpy's words."""

    status: str
    value: float | None
    solver_stats: SolverStats

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            f"problem.wrapper.prob has no {name!r}: pep-run solved this problem, so no cvxpy problem exists. It has "
            "status, value and solver_stats. For the solution use problem.G_value, problem.F_value, eval() and "
            "eval_dual(); for a cvxpy problem call pep_run.pepit.uninstall() and solve again"
        )


def give_wrapper(problem: PEP, report: Report | None, status: str, value: float | None = None) -> None:
    """Gives the problem a new wrapper, which has no solution yet. A solve that ran out of time may have no report."""
    solve, wrapper = {} if report is None else report.to_dict()["pep"], Wrapper(verbose=0)
    stats = SolverStats(NAME, solve.get("seconds"), None, solve.get("iterations"), solve)
    wrapper.prob, wrapper.solver_name = Outcome(status, ENDLESS.get(status, value), stats), NAME
    problem.wrapper_name, problem.wrapper = NAME, wrapper
