"""Times pep_run beside PEPit in one process, from the loop to the value, and prints Markdown.

Start-up is left out for both. PEPit gets each method as its own examples write it, and for OHM also as a dense H;
the quicker of the two counts. It needs `pip install . PEPit clarabel scipy`.

    python3 benches/compare.py [--factorisation]
"""

import argparse
import statistics
import subprocess
import time
import warnings
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from PEPit import PEP, Point
from PEPit.examples.fixed_point_problems import wc_halpern_iteration
from PEPit.operators import LipschitzOperator, LipschitzStronglyMonotoneOperatorCheap, MonotoneOperator
from PEPit.primitive_steps import proximal_step

import pep_run as pr

Loop = Callable[[Callable[[Any], Any], Any], Any]
NOISE = 0.01


def halpern(n: int) -> Loop:
    def loop(T: Callable[[Any], Any], y0: Any) -> Any:
        y = y0
        for k in range(n - 1):
            y = y0 / (k + 2) + (k + 1) / (k + 2) * T(y)
        return y

    return loop


def dense_halpern(n: int) -> Loop:
    def loop(T: Callable[[Any], Any], y: Any) -> Any:
        residuals = []
        for k in range(1, n):
            residuals.append(y - T(y))
            for j, residual in enumerate(residuals, 1):
                y = y - float(Fraction(k, k + 1) if j == k else Fraction(-j, k * (k + 1))) * residual
        return y

    return loop


def feg(T: Callable[[Any], Any], x0: Any) -> Any:
    """Twenty steps, which have N = 40 points."""
    x = T(x0)
    for k in range(1, 20):
        anchored = x + (x0 - x) / (k + 1)
        z = anchored - k / (k + 1) * (x - T(x))
        x = anchored - (z - T(z))
    return x


def extragradient(T: Callable[[Any], Any], x: Any) -> Any:
    for _ in range(20):
        z = (x + T(x)) / 2
        x = x - (z - T(z)) / 2
    return x


def eag(T: Callable[[Any], Any], x0: Any) -> Any:
    x = x0
    for k in range(20):
        anchored = x + (x0 - x) / (k + 2)
        z = anchored - (x - T(x)) / 8
        x = anchored - (z - T(z)) / 8
    return x


def optimistic_gradient(T: Callable[[Any], Any], x: Any) -> Any:
    past = now = x - T(x)
    for k in range(40):
        now, past = (x - T(x), now) if k else (now, past)
        x = x - (2 * now - past) / 3
    return x


def proximal_point(T: Callable[[Any], Any], x: Any) -> Any:
    for _ in range(39):
        x = T(x)
    return x


def solved(problem: PEP, start: Any, solution: Any, residual: Any) -> float:
    problem.set_initial_condition((start - solution) ** 2 <= 1)
    problem.set_performance_metric(residual**2)
    return float(problem.solve(wrapper="cvxpy", solver="CLARABEL", verbose=0))


def pepit_lipschitz(loop: Loop, noise: float = 0) -> float:
    problem = PEP()
    operator = problem.declare_function(LipschitzOperator, L=1.0)
    solution, start = operator.fixed_point()[0], problem.set_initial_point()

    def seen(y: Any) -> Any:
        if not noise:
            return operator.gradient(y)
        error = Point()
        problem.add_constraint(error**2 <= noise**2)
        return operator.gradient(y) - error

    y = loop(seen, start)
    return solved(problem, start, solution, y - operator.gradient(y))


def pepit_monotone(loop: Loop) -> float:
    problem = PEP()
    operator = problem.declare_function(LipschitzStronglyMonotoneOperatorCheap, mu=0.0, L=1.0)
    solution, start = operator.stationary_point(), problem.set_initial_point()
    return solved(problem, start, solution, operator.gradient(loop(lambda x: x - operator.gradient(x), start)))


def pepit_resolvent(loop: Loop) -> float:
    problem = PEP()
    operator = problem.declare_function(MonotoneOperator)
    solution, start = operator.stationary_point(), problem.set_initial_point()
    y = loop(lambda x: proximal_step(x, operator, 1)[0], start)
    return solved(problem, start, solution, y - proximal_step(y, operator, 1)[0])


def timed(work: Callable[[], float]) -> tuple[float, float]:
    """The median seconds of as many runs as fit in a second, and the value."""
    times: list[float] = []
    while sum(times) < 1:
        started = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - started)
    return statistics.median(times), value


def compare(name: str, loop: Loop, peers: list[Callable[[], float]], **problem: Any) -> None:
    theirs, their_value = min(map(timed, peers))
    ours, value = timed(lambda: pr.analyse(pr.Method.trace(loop), solver="structured", **problem).value)
    print(
        f"| {name} | {ours:.3g} | {theirs:.3g} | {theirs / ours:.0f} | {abs(their_value / value - 1):.0e} |", flush=True
    )


def compare_halpern(n: int) -> None:
    peers = [
        lambda: float(wc_halpern_iteration(n - 1, wrapper="cvxpy", solver="CLARABEL", verbose=-1)[0]),
        lambda: pepit_lipschitz(dense_halpern(n)),
    ]
    compare(f"OHM, N = {n}", halpern(n), peers)


def compare_factorisations() -> None:
    import numpy
    from scipy.linalg.lapack import dpotrf

    def time_openblas() -> float:
        matrix = numpy.full((5051, 5051), 0.5, order="F")
        numpy.fill_diagonal(matrix, 5051)
        started = time.perf_counter()
        dpotrf(matrix, lower=True, overwrite_a=True, clean=False)
        return time.perf_counter() - started

    before = [time_openblas() for _ in range(10)]
    ours = subprocess.check_output(["cargo", "bench", "--bench", "cholesky"], text=True)
    openblas = statistics.median(before + [time_openblas() for _ in range(10)])
    speed = openblas / float(ours.split()[-1])
    print(f"\nAt N = 100:\n{ours}OpenBLAS: {openblas:.4f}, so ours has {speed:.0%} of its speed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--factorisation", action="store_true", help="also time our Cholesky beside OpenBLAS's")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    pepit_lipschitz(halpern(3))
    print("| Problem | pep_run, s | PEPit, s | Ratio | PEPit's error |\n|---|---|---|---|---|")
    for n in (10, 30, 50):
        compare_halpern(n)
    forward: dict[str, Loop] = {
        "FEG, N = 40": feg,
        "Extragradient, N = 41": extragradient,
        "EAG, N = 41": eag,
        "Optimistic gradient, N = 41": optimistic_gradient,
    }
    for name, loop in forward.items():
        compare(f"{name}, `monotone`", loop, [partial(pepit_monotone, loop)], operator_class="monotone")
    peer = partial(pepit_resolvent, proximal_point)
    compare("Proximal point, N = 40, `resolvent`", proximal_point, [peer], operator_class="resolvent")
    compare(f"OHM, N = 40, noise {NOISE}", halpern(40), [partial(pepit_lipschitz, halpern(40), NOISE)], noise=NOISE)
    if arguments.factorisation:
        compare_factorisations()


if __name__ == "__main__":
    main()
