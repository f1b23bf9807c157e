"""Times `pep-run rate` on the methods of tests/data/rates.json, in units of CSDP's time, and prints Markdown.

It ends with status 1 if a method misses its target. See processes.py for what it needs. From the repository's root:

    cargo build --release && python3 benches/rates.py
"""

import json
import tempfile
from pathlib import Path

from processes import PROGRAM, run, unit

# In units: for one oracle with one call a step, and for any method.
TARGETS = (2, 20)
SEVERAL_CALLS = {
    "FEG",
    "extragradient",
    "anchored Peaceman-Rachford",
    "proximal gradient",
    "FISTA",
    "Douglas-Rachford",
}


def main(folder: str) -> int:
    seconds, misses = unit(folder), 0
    print(f"The unit is {seconds:.1f} s.\n\n| Method | Bound | Inequalities | Units |\n|---|---|---|---|")
    for row in json.loads(Path("tests/data/rates.json").read_text(encoding="utf-8")):
        done = run([PROGRAM, "rate", *row["args"], "--json"], folder)
        report, units = json.loads(done.output), done.seconds / seconds
        is_met = units <= TARGETS[row["name"] in SEVERAL_CALLS] and (report["kind"] == "none") == ("kind" in row)
        misses += not is_met
        bound = f"`{report['bound']}`" if report["bound"] else "none"
        cells = [row["name"], bound, len(report["inequalities"]) or "", f"{units:.2g}{'' if is_met else ', missed'}"]
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    return int(misses > 0)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        raise SystemExit(main(scratch))
