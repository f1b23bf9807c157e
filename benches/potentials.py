"""Times scripts that check a potential by hand, on pep-run and on PEPit with Clarabel, and prints Markdown.

They have no bound on the start, or one on the potential alone. The tests check their values. It ends with status 1 if
one takes more than three times as long here. With the package and PEPit installed:

    python3 benches/potentials.py
"""

import math
import statistics
import time
import warnings
from collections.abc import Callable

from PEPit import PEP, Expression, Point
from PEPit.functions import ConvexFunction, ConvexIndicatorFunction, SmoothConvexFunction, SmoothStronglyConvexFunction
from PEPit.primitive_steps import proximal_step

import pep_run.pepit

TARGET = 3


def energy_of_a_step(step: float = 0.9999999924842474) -> PEP:
    """How much an energy can rise in one gradient step."""
    problem = PEP()
    f = problem.declare_function(SmoothConvexFunction, L=1)
    star, x = f.stationary_point(), problem.set_initial_point()
    y = x - step * f.gradient(x)
    problem.set_performance_metric((y - star) ** 2 - (x - star) ** 2 + 2 * step * (f(x) - f(star)))
    return problem


def triple_momentum(steps: int = 10, mu: float = 0.1) -> PEP:
    """Proximal triple momentum, whose potential after the first step is at most 1."""
    root, problem = math.sqrt(mu), PEP()
    f = problem.declare_function(SmoothStronglyConvexFunction, mu=mu, L=1)
    h = problem.declare_function(ConvexFunction)
    star = (f + h).stationary_point()
    slow = fast = problem.set_initial_point()
    for k in range(steps):
        mid = (2 * root * fast + (1 - root) * slow) / (1 + root)
        g = f.gradient(mid)
        fast, s, level = proximal_step(fast + root * (mid - fast) - g / root, h, 1 / root)
        slow = mid - g - s
        if k == 0:
            pull, d, e, rise = f.gradient(star), mid - star, fast - star, level - h(star)
            gap = f(mid) - f(star) - pull * d - mu / 2 * d**2 - (g - pull - mu * d) ** 2 / (2 - 2 * mu)
            linear = (1 - mu) * gap + mu * (s * e - rise) + (mu - root) * (rise + pull * e)
            problem.set_initial_condition(linear + (s + pull) ** 2 / 2 + mu * e**2 <= 1)
    problem.set_performance_metric(mu * (fast - star) ** 2)
    return problem


def energy_of_a_network() -> PEP:
    """How much an energy can rise in one step of ADMM on a path."""
    nodes, penalty, step, weight = 6, 18, 0.1105482029914304, 0.06204422057398467
    problem = PEP()
    parts = [problem.declare_function(SmoothConvexFunction, L=2) for _ in range(nodes)]
    star, edges = sum(parts[1:], parts[0]).stationary_point(), range(nodes - 1)
    pulls, means, flows = [f.gradient(star) for f in parts], [Point() for _ in edges], [Point() for _ in edges]
    points, change = [], 0
    for i, f in enumerate(parts):
        asks = [means[j] + (penalty if j == i else -penalty) * flows[j] for j in (i - 1, i) if j in edges]
        x, _, level = proximal_step(sum(asks[1:], asks[0]) / len(asks), f, penalty / len(asks))
        points.append(x)
        change += 1.1 * (level - f(star) - pulls[i] * (x - star))
    for j in edges:
        mean, rest = (points[j] + points[j + 1]) / 2, flows[j] - sum(pulls[1 : j + 1], pulls[0])
        change += weight * ((mean - star) ** 2 - (means[j] - star) ** 2) + 10 * (
            (rest + step * (mean - points[j])) ** 2 - rest**2
        )
    problem.set_performance_metric(change)
    return problem


def two_normals() -> PEP:
    """A step of ADMM on a set that has two normal vectors at the solution."""
    rho, sigma, problem = 0.1, 1e-6, PEP()
    f = problem.declare_function(SmoothStronglyConvexFunction, mu=0.1, L=10)
    box = problem.declare_function(ConvexIndicatorFunction)
    star, a, b = Point(), Point(), Point()
    normal = -f.gradient(star)
    for multiple in normal, normal / rho:
        box.add_point((star, multiple, Expression()))
    problem.set_initial_condition((a - star) ** 2 + (b - star - normal / rho) ** 2 <= 1)
    y = proximal_step(b, box, 1)[0]
    z = proximal_step((sigma * a + rho * (2 * y - b)) / (sigma + rho), f, 1 / (sigma + rho))[0]
    problem.set_performance_metric((z - a) ** 2 + (z - y) ** 2)
    return problem


def seconds(make: Callable[[], PEP]) -> float:
    def once() -> float:
        problem, started = make(), time.perf_counter()
        problem.solve(verbose=0, solver="CLARABEL")
        return time.perf_counter() - started

    return statistics.median(once() for _ in range(5))


def main() -> int:
    warnings.simplefilter("ignore")
    misses = 0
    print("| Script | pep-run | PEPit | Ratio |\n|---|---|---|---|")
    scripts: list[Callable[[], PEP]] = [energy_of_a_step, triple_momentum, energy_of_a_network, two_normals]
    for make in scripts:
        pep_run.pepit.install()
        ours = seconds(make)
        pep_run.pepit.uninstall()
        theirs = seconds(make)
        misses += ours > TARGET * theirs
        print(f"| {make.__name__.replace('_', ' ')} | {ours:.3f} | {theirs:.3f} | {ours / theirs:.2f} |", flush=True)
    return int(misses > 0)


if __name__ == "__main__":
    raise SystemExit(main())
