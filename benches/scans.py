"""Times `pep-run scan` in units of CSDP's time, compares its linear factors with AutoLyap's, and prints Markdown.

It ends with status 1 if a target is missed. See processes.py for what it needs. From the repository's root:

    pip install autolyap==0.2.1 clarabel cvxpy
    cargo build --release && python3 benches/scans.py
"""

import json
import statistics
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path
from typing import Any

from autolyap import IterationIndependent, SolverOptions
from autolyap.algorithms import DavisYin, HeavyBallMethod
from autolyap.problemclass import Convex, InclusionProblem, SmoothConvex, SmoothStronglyConvex
from processes import PROGRAM, run, unit

HEAVY_BALL = str(Path("examples/heavy-ball.txt").resolve())
DAVIS_YIN = """g in (0, 1); f in smooth-convex; s in smooth-convex:mu=1,L=2; h in convex
x[k] = prox(f, g, z[k]); z[k+1] = z[k] + prox(h, g, 2*x[k] - z[k] - g*grad(s, x[k])) - x[k]
given norm(z[0] - star - g*grad(f, star))^2 <= 1; measure norm(z[n] - star - g*grad(f, star))^2"""
# Each with its target in units.
SCANS = {
    "Proximal gradient at n = 20, for 41 step sizes": (
        ["--method", "proximal-gradient", "--vary", "step in (0, 2)", "--steps", "20"],
        0.3,
    ),
    "100 linear factors of Davis–Yin": (["--recursion", DAVIS_YIN, "--rate", "--points", "100"], 1),
    "A 41 × 41 map of the heavy ball's factor": (["--recursion", HEAVY_BALL, "--rate", "--points", "41"], 3),
}
AGREEMENT = 1e-3
# AutoLyap bisects only as far as that agreement needs, and has as many cores as the scan.
WIDTH = 1e-4
CORES = 2
# The two take turns, since the machine's speed drifts.
TURNS = 5


def autolyap_factor(parameters: dict[str, str], history: int = 0) -> float | None:
    values = {name: float(Fraction(value)) for name, value in parameters.items()}
    if "g" in values:
        classes, method = [SmoothConvex(1), SmoothStronglyConvex(1, 2), Convex()], DavisYin(values["g"], 1)
    else:
        classes, method = [SmoothStronglyConvex(1 / 25, 1)], HeavyBallMethod(values["alpha"], values["beta"])
    linear = IterationIndependent.LinearConvergence
    matrix, vector, other_matrix, other_vector = linear.get_parameters_distance_to_solution(method, h=history)
    with warnings.catch_warnings(action="ignore"):
        found = linear.bisection_search_rho(
            InclusionProblem(classes),
            method,
            matrix,
            other_matrix,
            p=vector,
            t=other_vector,
            h=history,
            S_equals_T=True,
            s_equals_t=True,
            remove_C3=True,
            tol=WIDTH,
            solver_options=SolverOptions(backend="cvxpy", cvxpy_solver="CLARABEL"),
            verbosity=0,
        )
    return None if found["rho"] is None else float(found["rho"])


def best_of_two_histories(parameters: dict[str, str]) -> float | None:
    """The scan's longest memory is AutoLyap's history of one, on which its solver sometimes stops short."""
    return min(filter(None, (autolyap_factor(parameters, history) for history in (0, 1))), default=None)


def largest_difference(rows: list[dict[str, Any]], factors: list[float | None]) -> float:
    return max(abs((row["factor"] or 1) / (factor or 1) - 1) for row, factor in zip(rows, factors, strict=True))


def main(folder: str) -> int:
    seconds, misses, runs = unit(folder), 0, []
    print(f"The unit is {seconds:.1f} s.\n\n| Work | Rows | Units | Target |\n|---|---|---|---|")
    for name, (arguments, target) in SCANS.items():
        done = run([PROGRAM, "scan", *arguments, "--json"], folder)
        runs.append((arguments, json.loads(done.output)["rows"]))
        misses += done.seconds / seconds > target
        print(f"| {name} | {len(runs[-1][1])} | {done.seconds / seconds:.2g} | {target} |", flush=True)

    _, (arguments, rows), (_, of_map) = runs
    rows, of_map = [row for row in rows if row["parameters"]["g"].endswith("/101")], of_map[::37]
    with ProcessPoolExecutor(CORES) as pool:
        list(pool.map(autolyap_factor, [row["parameters"] for row in rows[:CORES]]))
        shares = []
        for _ in range(TURNS):
            own_seconds = run([PROGRAM, "scan", *arguments, "--json"], folder).seconds
            started = time.perf_counter()
            factors = list(pool.map(autolyap_factor, [row["parameters"] for row in rows]))
            shares.append(own_seconds / (time.perf_counter() - started))
        on_map = list(pool.map(best_of_two_histories, [row["parameters"] for row in of_map]))
    share, spread = statistics.median(shares), f"from {min(shares):.2g} to {max(shares):.2g}"
    differences = [largest_difference(rows, factors), largest_difference(of_map, on_map)]
    print(f"\nOn {len(rows)} factors of Davis–Yin, the scan takes {share:.2g} of AutoLyap's time ({spread}).")
    print(f"They differ by {differences[0]:.1e} at most, and {len(of_map)} points of the map by {differences[1]:.1e}.")
    return int(misses > 0 or share > 0.1 or max(differences) > AGREEMENT)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        raise SystemExit(main(scratch))
