"""PEPit's own examples, from the installed package. tests/data/pepit.json has their arguments and values."""

import importlib
import json
import math
import warnings
from pathlib import Path

import pytest
from PEPit import PEP
from pepit_checks import errors

import pep_run as pr
import pep_run.pepit

ROWS = json.loads((Path(__file__).parents[2] / "tests" / "data" / "pepit.json").read_text())


def run(module, function, **arguments):
    """The example's problem, what solve() gave, and the warnings."""
    example, solved = getattr(importlib.import_module(f"PEPit.examples.{module}"), function), []
    pep_run.pepit.install()
    solve = PEP.solve
    PEP.solve = lambda problem, **options: solved.extend([problem, solve(problem, **options)]) or solved[-1]
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            example(**arguments, verbose=-1)
    finally:
        pep_run.pepit.uninstall()
    return *solved, [str(warning.message) for warning in caught if warning.category is pr.PepRunWarning]


@pytest.fixture(scope="module")
def runs():
    """PEPit's objects can be read only until the next problem is made."""
    done = {}
    for row in ROWS:
        problem, value, warned = run(row["module"], row["function"], **row["args"])
        done[row["module"]] = problem, value, warned, errors(problem, value)
    return done


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["module"])
def test_the_value_is_right_and_the_objects_bear_it_out(runs, row):
    _, value, warned, found = runs[row["module"]]
    assert value == pytest.approx(row["value"], rel=2e-5 if row["sure"] else 2e-3, abs=0 if row["value"] else 1e-7)
    # The heuristics give up 1e-4 of the value, as they are asked to.
    lost = 1.01e-4 / max(abs(value), 1e-2) if row["module"].startswith("low_dimensional") else 0
    of_run = max(found["run"], found["value"] - lost)
    assert of_run <= (2e-3 if warned else 1e-5), found
    assert max(found[key] for key in ("signs", "residual", "sum", "bound")) <= (2e-3 if warned else 1e-5), found


def test_nearly_all_are_certified_and_the_others_warn(runs):
    for module, (problem, value, warned, _) in runs.items():
        report = pr.analyse(problem)
        assert (report.status == "solved") == (not warned), module
        assert warned or report.lower <= value == report.upper, module
    assert sum(not warned for _, _, warned, _ in runs.values()) >= 86


@pytest.mark.filterwarnings("ignore::pep_run.PepRunWarning")
def test_nearly_all_are_proved(runs, tmp_path):
    count = 0
    for module, (problem, value, warned, _) in runs.items():
        try:
            pr.prove(problem).save(tmp_path / "proof.json")
        except (pr.NumericalError, pr.TooLargeError):
            continue
        proof = pr.Proof.load(tmp_path / "proof.json")
        assert [proof.lower, proof.upper] == pytest.approx([value, value], rel=2e-3 if warned else 2e-6, abs=1e-7), (
            module
        )
        count += 1
    assert count >= 80


def ogm(L, n):
    theta = 1
    for k in range(n):
        theta = (1 + math.sqrt((8 if k == n - 1 else 4) * theta**2 + 1)) / 2
    return L / (2 * theta**2)


ROOT = math.sqrt(2)
CONVEX, FIXED = "unconstrained_convex_minimization", "fixed_point_problems"


@pytest.mark.parametrize(
    ("module", "function", "arguments", "value"),
    [
        (CONVEX, "wc_gradient_descent", {"L": ROOT, "gamma": 0.6, "n": 20}, ROOT / (48 * ROOT + 2)),
        (CONVEX, "wc_gradient_descent", {"L": 3e7, "gamma": 1 / 3e7, "n": 5}, 3e7 / 22),
        (CONVEX, "wc_gradient_descent", {"L": 3e-7, "gamma": 1 / 3e-7, "n": 5}, 3e-7 / 22),
        (CONVEX, "wc_optimized_gradient", {"L": math.pi, "n": 25}, ogm(math.pi, 25)),
        (CONVEX, "wc_subgradient_method", {"M": ROOT, "n": 10, "gamma": 1 / math.sqrt(22)}, ROOT / math.sqrt(11)),
        (FIXED, "wc_halpern_iteration", {"n": 60}, 4 / 61**2),
        (FIXED, "wc_krasnoselskii_mann_constant_step_sizes", {"n": 25, "gamma": 0.995}, 0.99**50),
        ("tutorials", "wc_gradient_descent_contraction", {"L": ROOT, "mu": 0.9, "gamma": 0.7, "n": 8}, 0.37**16),
    ],
)
def test_other_arguments_give_the_closed_form(module, function, arguments, value):
    _, found, warned = run(module, function, **arguments)
    assert not warned and found == pytest.approx(value, rel=2e-7, abs=0)
