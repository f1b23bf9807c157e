"""Runs the release binary for the other benchmarks, and measures their unit of time.

They need `csdp` and GNU `time` on the PATH (Debian: coinor-csdp, libopenblas0 and time).
"""

import statistics
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

PROGRAM = str(Path("target/release/pep-run").resolve())


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str
    processor_seconds: float


def run_once(command: list[str], folder: str) -> Run:
    started = time.perf_counter()
    # A child of this process would inherit its peak memory, so GNU time measures that.
    timed = ["time", "--format=%M %U %S", *command]
    done = subprocess.run(timed, cwd=folder, capture_output=True, text=True, check=False)
    seconds, (kilobytes, user, system) = time.perf_counter() - started, map(float, done.stderr.split()[-3:])
    return Run(seconds, kilobytes * 1024 / 1e6, done.stdout, user + system)


def run(command: list[str], folder: str) -> Run:
    """A short run is at the mercy of the machine's noise, so it gets the median of five."""
    runs = [run_once(command, folder)]
    runs += [run_once(command, folder) for _ in range(4 if runs[0].seconds < 1 else 0)]
    return sorted(runs, key=lambda each: each.seconds)[len(runs) // 2]


def unit(folder: str) -> float:
    """CSDP's seconds for OHM at N = 50."""
    run_once([PROGRAM, "--method", "ohm", "-N", "50", "--sdpa", "ohm.dat-s"], folder)
    runs = [run_once(["csdp", "ohm.dat-s"], folder) for _ in range(3)]
    if not all("Success" in each.output for each in runs):
        raise SystemExit("csdp is missing, or did not solve its problem")
    return statistics.median(each.seconds for each in runs)
