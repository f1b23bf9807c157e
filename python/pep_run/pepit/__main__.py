"""`python -m pep_run.pepit script.py [arguments]` runs a PEPit script on pep-run."""

import argparse
import runpy
import sys
from pathlib import Path

from ..errors import PepRunError
from . import install


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m pep_run.pepit", description="Runs a PEPit script on pep-run.")
    parser.add_argument("--tol", type=float, help="the largest relative gap that counts as solved (default: 1e-7)")
    parser.add_argument("--max-seconds", type=float, help="end each solve after this long, with its bounds so far")
    parser.add_argument("script", help="the script's file")
    rest = parser.add_argument("arguments", nargs=argparse.REMAINDER, help="passed on to the script")
    rest.required = False
    given = parser.parse_args()
    if not Path(given.script).is_file():
        parser.error(f"{given.script}: there is no such file")
    try:
        install(tol=given.tol, max_seconds=given.max_seconds)
    except PepRunError as error:
        parser.error(str(error))
    sys.argv[:] = [given.script, *given.arguments]
    sys.path[0] = str(Path(given.script).resolve().parent)
    runpy.run_path(given.script, run_name="__main__")


if __name__ == "__main__":
    main()
