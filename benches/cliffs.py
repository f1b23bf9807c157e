"""Looks for cliffs: runs every named method, with and without noise, at N = 20, 25, …, 120, and prints Markdown.

It reports each run that is not solved, that takes three times as long as both its neighbours, or whose time has grown
faster than N⁵ since about half its N. A row's growth is the power of N that fits its times best, from N = 60 on.
A run's time is that of its one core, and all cores are used. From the repository's root:

    cargo build --release && python3 benches/cliffs.py [METHOD …]
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

from processes import PROGRAM, run_once

SIZES = range(20, 121, 5)
NOISES = ("0", "0.01")
# These have one N, or need a list or a file for each.
FIXED = {"strange", "vertex", "weights"}
TWO_CALLS_A_STEP = {"extragradient", "eag", "feg", "dual-feg"}
# A shorter run is no cliff, whatever its neighbours take.
NOTICED_SECONDS = 1.0
FITTED_FROM = 60


@dataclass
class Point:
    n: int
    seconds: float
    status: str


def measure(method: str, noise: str, folder: str, size: int) -> Point | None:
    """None if the method does not exist at this size."""
    length = ["--steps", str(size // 2)] if method in TWO_CALLS_A_STEP else ["-N", str(size)]
    done = run_once([PROGRAM, "--method", method, *length, "--noise", noise, "--json"], folder)
    report = json.loads(done.output) if done.output else None
    return Point(report["n"], max(done.processor_seconds, 0.01), report["pep"]["status"]) if report else None


def faults(points: list[Point]) -> list[str]:
    found = [f"N = {point.n} is {point.status}" for point in points if point.status != "solved"]
    for place, point in enumerate(points):
        if point.seconds < NOTICED_SECONDS or place == 0:
            continue
        neighbours = [points[place - 1], *points[place + 1 : place + 2]]
        if len(neighbours) == 2 and all(point.seconds > 3 * other.seconds for other in neighbours):
            found.append(f"N = {point.n} is a spike")
        half = min(points[:place], key=lambda other: abs(2 * other.n - point.n))
        if point.seconds / half.seconds > (point.n / half.n) ** 5:
            found.append(f"N = {point.n} is steep")
    return found


def growth(points: list[Point]) -> float:
    logs = [(math.log(point.n), math.log(point.seconds)) for point in points if point.n >= FITTED_FROM]
    return statistics.linear_regression(*zip(*logs, strict=True)).slope if len(logs) > 1 else math.nan


def main(folder: str) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", help="by default, all")
    listed = json.loads(subprocess.check_output([PROGRAM, "methods", "--json"], text=True))["methods"]
    methods = parser.parse_args().methods or [entry["name"] for entry in listed if entry["name"] not in FIXED]
    os.environ["RAYON_NUM_THREADS"] = "1"
    print("| Method | Noise | Seconds at each N | Growth | Faults |\n|---|---|---|---|---|")
    count = 0
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        rows = [
            (method, noise, pool.map(partial(measure, method, noise, folder), SIZES))
            for noise in NOISES
            for method in methods
        ]
        for method, noise, measured in rows:
            points = [point for point in measured if point]
            found = faults(points)
            count += len(found)
            seconds = " ".join(f"{point.seconds:.2g}" for point in points)
            print(f"| {method} | {noise} | {seconds} | {growth(points):.1f} | {'; '.join(found)} |", flush=True)
    return int(count > 0)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        raise SystemExit(main(scratch))
