import copy
import json
import math
import multiprocessing
import pickle
import re
import subprocess
import sys
import threading
import time
from fractions import Fraction

import cvxpy
import numpy as np
import pytest
from PEPit import PEP, Constraint, Expression, Function, Point, functions, operators
from PEPit.examples.fixed_point_problems import wc_halpern_iteration
from PEPit.primitive_steps import inexact_gradient_step, inexact_proximal_step, proximal_step
from pepit_checks import errors

import pep_run as pr
import pep_run.pepit
from pep_run import _native
from pep_run.pepit._classes import KNOWN, TIGHT

pytestmark = pytest.mark.filterwarnings("error::pep_run.PepRunWarning", "ignore:Solution may be inaccurate")
OWN_SOLVE = PEP.solve


@pytest.fixture(autouse=True)
def installed():
    pep_run.pepit.install()
    yield
    pep_run.pepit.uninstall()


def by_pepit(problem):
    return OWN_SOLVE(problem, solver="CLARABEL", verbose=0)


def descent(n=3, kind=functions.SmoothConvexFunction, step=1, **parameters):
    problem = PEP()
    f = problem.declare_function(kind, **(parameters or {"L": 1}))
    star, points = f.stationary_point(name="star"), [problem.set_initial_point(name="x0")]
    problem.set_initial_condition((points[0] - star) ** 2 <= 1)
    for _ in range(n):
        points.append(points[-1] - step * f.gradient(points[-1]))
    problem.set_performance_metric(f(points[-1]) - f(star))
    return problem, f, star, points


def solved(problem, **options):
    """The value, once the objects are seen to bear it out."""
    value = problem.solve(verbose=0, **options)
    assert max(errors(problem, value).values()) < 1e-5, errors(problem, value)
    return value


def bounded_run(kind, **parameters):
    """A problem that every class bounds, and in which all its inequalities can matter."""
    problem = PEP()
    f = problem.declare_function(kind, **parameters)
    x, y = problem.set_initial_point(), problem.set_initial_point()
    (g, value), z = f.oracle(x), proximal_step(y, f, 0.7)[0]
    h, other = f.oracle(z - 0.3 * g)
    for vector in x, y, z, g, h:
        problem.add_constraint(vector**2 <= 1.5)
    problem.add_constraint(value - other <= 2)
    problem.set_performance_metric(value - other + (g - h) * (z - x) + 0.4 * (x - z) ** 2 + g * h / 3)
    return problem


CLASSES = [
    (functions.ConvexFunction, {}),
    (functions.ConvexIndicatorFunction, {"D": 1.1}),
    (functions.ConvexIndicatorFunction, {"R": 0.6}),
    (functions.ConvexLipschitzFunction, {"M": 0.8}),
    (functions.ConvexQGFunction, {"L": 0.9}),
    (functions.ConvexSupportFunction, {"M": 0.8}),
    (functions.RsiEbFunction, {"mu": 0.2, "L": 0.9}),
    (functions.SmoothConvexFunction, {"L": 0.9}),
    (functions.SmoothConvexLipschitzFunction, {"L": 0.9, "M": 0.8}),
    (functions.SmoothFunction, {"L": 0.9}),
    (functions.SmoothStronglyConvexFunction, {"mu": 0.2, "L": math.sqrt(2)}),
    (functions.SmoothStronglyConvexFunction, {"mu": -0.2, "L": 0.9}),
    (functions.SmoothQuadraticLojasiewiczFunctionCheap, {"mu": 0.2, "L": 0.9}),
    (functions.StronglyConvexFunction, {"mu": 0.2}),
    (operators.CocoerciveOperator, {"beta": 1.2}),
    (operators.CocoerciveStronglyMonotoneOperatorCheap, {"mu": 0.2, "beta": 1.2}),
    (operators.LipschitzOperator, {"L": 0.7}),
    (operators.LipschitzStronglyMonotoneOperatorCheap, {"mu": 0.2, "L": 0.7}),
    (operators.MonotoneOperator, {}),
    (operators.NegativelyComonotoneOperator, {"rho": 0.2}),
    (operators.NonexpansiveOperator, {}),
    (operators.StronglyMonotoneOperator, {"mu": 0.2}),
]


@pytest.mark.parametrize(("kind", "parameters"), CLASSES, ids=lambda value: getattr(value, "__name__", ""))
def test_each_class_means_what_it_does_in_pepit(kind, parameters):
    theirs = by_pepit(bounded_run(kind, **parameters))
    assert solved(bounded_run(kind, **parameters)) == pytest.approx(theirs, rel=2e-6)


@pytest.mark.parametrize("kind", KNOWN, ids=lambda kind: kind.__name__)
def test_a_class_is_tight_only_if_pepit_has_no_doubt(kind):
    words = kind.__doc__
    # That method's docstring is about Lipschitz strongly monotone operators. Without Lipschitz, A - mu I is monotone.
    if kind is not operators.StronglyMonotoneOperator:
        words += kind.add_class_constraints.__doc__ or ""
    assert (kind in TIGHT) == (not re.search(r"Warning|not (be )?sufficient|necessary con", words))


def test_necessary_constraints_are_not_reported_as_tight():
    assert not pr.analyse(bounded_run(functions.RsiEbFunction, mu=0.2, L=0.9)).tight
    assert not pr.analyse(bounded_run(operators.NegativelyComonotoneOperator, rho=0.2)).tight


def test_no_pair_is_made_and_nothing_goes_to_cvxpy(monkeypatch):
    monkeypatch.setattr(cvxpy, "Problem", None)
    problem, f, star, points = descent(20)
    assert problem.solve(wrapper="mosek", solver="MOSEK", verbose=0) == pytest.approx(1 / 82, rel=1e-7)
    assert (f(points[-1]) - f(star)).eval() == pytest.approx(1 / 82, rel=1e-6)
    assert problem.list_of_constraints[0].eval_dual() == pytest.approx(1 / 82, rel=1e-6)
    assert Constraint.counter < 5
    assert len(f.list_of_class_constraints) == 22 * 21 and type(f.tables_of_constraints) is dict


def test_the_tables_of_duals_are_pepits():
    def tables(solve):
        problem, f, star, points = descent(0, functions.SmoothStronglyConvexFunction, mu=0.1, L=1)
        problem.list_of_performance_metrics[:] = [(points[0] - f.gradient(points[0]) - star) ** 2]
        solve(problem)
        return f.get_class_constraints_duals()["smoothness_strong_convexity"]

    ours, theirs = tables(solved), tables(by_pepit)
    assert list(ours.index) == list(theirs.index) == ["star", "x0"]
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), abs=1e-3) and ours.loc["star", "x0"] > 1


class Smooth(Function):
    def __init__(self, L, **rest):
        super().__init__(reuse_gradient=True, **rest)
        self.L = L

    def add_class_constraints(self):
        for i, (x, g, f) in enumerate(self.list_of_points):
            for y, h, other in self.list_of_points[:i] + self.list_of_points[i + 1 :]:
                self.list_of_class_constraints.append(f >= other + h * (x - y) + (g - h) ** 2 / (2 * self.L))


class Flatter(functions.SmoothConvexFunction):
    def set_smoothness_convexity_constraint_i_j(self, xi, gi, fi, xj, gj, fj):
        return fi - fj >= gj * (xi - xj) + (gi - gj) ** 2 / self.L


def test_a_users_class_makes_its_own_constraints(monkeypatch):
    root = math.sqrt(0.5)
    assert solved(descent(6, Smooth, L=root)[0]) == pytest.approx(root / (24 * root + 2), rel=1e-7)
    assert solved(descent(3, Flatter, L=2)[0]) == pytest.approx(1 / 14, rel=1e-7)
    assert not pr.analyse(descent(3, Flatter, L=2)[0]).tight and pr.analyse(descent()[0]).tight
    rule = "set_smoothness_convexity_constraint_i_j"
    monkeypatch.setattr(functions.SmoothConvexFunction, rule, getattr(Flatter, rule))
    assert solved(descent(3, L=2)[0]) == pytest.approx(1 / 14, rel=1e-7)


@pytest.mark.parametrize("first", [solved, by_pepit, lambda problem: problem._prepare_constraints(verbose=0)])
def test_constraints_are_switched_off_and_on_between_solves(first):
    problem, f, _, points = descent()
    first(problem)
    table = f.tables_of_constraints["smoothness_convexity"].to_numpy()
    off = [table[1, 2], table[3, 4]]
    for row in off:
        row.deactivate()
    value = solved(problem)
    assert value > 1.05 / 14 and all(row.eval_dual() == 0 for row in off)
    proof = pr.prove(problem)
    assert pr.verify(proof) and proof.lower == pytest.approx(value, rel=1e-6) and not pr.analyse(problem).tight
    for row in off:
        row.activate()
    assert solved(problem) == pytest.approx(1 / 14, rel=1e-7)
    for row in off:
        row.deactivate()
    assert by_pepit(problem) == pytest.approx(value, rel=1e-6)
    problem.list_of_constraints[0].deactivate()
    assert problem.solve(verbose=0) is None


def test_what_is_added_after_a_solve_is_left_out_aloud(capsys):
    problem, _, star, points = descent()
    solved(problem)
    problem.add_constraint((points[0] - star) ** 2 <= 1 / 4)
    assert solved(problem) == pytest.approx(1 / 14) and "problem.objective = None" in capsys.readouterr().err
    with pytest.warns(pr.PepRunWarning, match="left out"):
        pr.analyse(problem)
    problem.objective = None
    assert solved(problem) == pytest.approx(1 / 56) and capsys.readouterr() == ("", "")


def test_several_metrics_equalities_and_a_matrix():
    problem, f, star, points = descent(2)
    root = Expression()
    problem.add_constraint((points[0] - star) ** 2 == 0.81)
    matrix = problem.add_psd_matrix([[f(points[-1]) - f(star), root], [root, 1]])
    problem.list_of_performance_metrics[:] = [root, root + 1]
    assert solved(problem) == pytest.approx(0.9 / math.sqrt(10), rel=1e-7)
    assert np.linalg.det(matrix.eval()) == pytest.approx(0, abs=1e-7) and matrix.eval_dual()[0, 1] == pytest.approx(
        -0.5
    )
    with pytest.warns(pr.PepRunWarning, match="rounded"):
        proof = pr.prove(problem)
    assert proof.lower**2 <= Fraction(81, 1000) <= proof.upper**2
    matrix.deactivate()
    assert problem.solve(verbose=0) is None and not matrix.eval_dual().any()


def test_samples_that_must_coincide_still_get_their_weights():
    problem, f, star, points = descent(2)
    indicator = problem.declare_function(functions.ConvexIndicatorFunction)
    inside = proximal_step(points[-1], indicator, 1)[0]
    again, error = proximal_step(inside, indicator, 1)[0], Point()
    problem.add_constraint(error**2 <= 0)
    problem.list_of_performance_metrics[0] += (again - inside + error) ** 2 + f(star) - f(f.stationary_point())
    assert solved(problem) == pytest.approx(1 / 10, rel=1e-7)


def test_primal_and_dual_enclose_the_value_and_heuristics_lower_the_rank():
    problem = descent(4)[0]
    primal = problem.solve(verbose=0, return_primal_or_dual="primal")
    assert primal == problem.objective.eval() and primal <= 1 / 18 <= problem.solve(verbose=0) <= primal * (1 + 1e-7)
    grams = {}
    for heuristic in None, "trace", "logdet3":
        problem = PEP()
        f = problem.declare_function(functions.SmoothFunction, L=1)
        x = start = problem.set_initial_point()
        for _ in range(4):
            problem.set_performance_metric(f.gradient(x) ** 2)
            x = x - f.gradient(x)
        problem.set_initial_condition(f(start) - f(x) <= 1)
        options = {"dimension_reduction_heuristic": heuristic, "tol_dimension_reduction": 1e-5}
        primal = problem.solve(verbose=0, return_primal_or_dual="primal", **options)
        grams[heuristic] = problem.G_value
        assert errors(problem, primal)["run"] < 1e-9
        assert primal == pytest.approx(pr.analyse(problem).value - (1e-5 if heuristic else 0), abs=2e-6)
    ranks = {key: PEP.get_nb_eigenvalues_and_corrected_matrix(gram)[0] for key, gram in grams.items()}
    assert ranks[None] > 2 and ranks["logdet3"] == 1 and grams["trace"].trace() <= grams["logdet3"].trace() + 1e-5
    for bad in {"return_primal_or_dual": "both"}, {"dimension_reduction_heuristic": "logdet"}:
        with pytest.raises(ValueError, match=next(iter(bad))):
            problem.solve(**bad)


@pytest.mark.parametrize("step", [1, math.sqrt(0.5)])
def test_an_unbounded_or_infeasible_problem_gives_none(step):
    problem, _, _, points = descent(2, functions.ConvexFunction, step, reuse_gradient=False)
    assert problem.solve(verbose=0) is None and pr.analyse(problem).status == "unbounded"
    with pytest.raises(ValueError, match="must be solved"):
        points[0].eval()
    problem, _, star, points = descent(2, step=step)
    problem.add_constraint((points[0] - star) ** 2 >= 2)
    assert problem.solve(verbose=0) is None and pr.analyse(problem).status == "infeasible"
    assert PEP().solve(verbose=0) is None


def test_the_wrapper_says_how_the_solve_ended_as_cvxpy_does():
    def unbounded():
        return descent(2, functions.ConvexFunction, reuse_gradient=False)[0]

    def infeasible():
        problem, _, star, points = descent(2)
        problem.add_constraint((points[0] - star) ** 2 >= 2)
        return problem

    for build, status in (lambda: descent()[0], "optimal"), (unbounded, "unbounded"), (infeasible, "infeasible"):
        by_pepit(problem := build())
        theirs = problem.wrapper.prob
        problem.solve(verbose=0)
        ours = problem.wrapper.prob
        assert ours.status == theirs.status == status and ours.value == pytest.approx(theirs.value, rel=2e-6)
        assert vars(ours.solver_stats).keys() == vars(theirs.solver_stats).keys()
    problem = descent()[0]
    value, stats = problem.solve(verbose=0), problem.wrapper.prob.solver_stats
    assert stats.solver_name == "pep_run" and stats.solve_time > 0 and stats.num_iters > 0
    for twin in problem, copy.copy(problem), copy.deepcopy(problem), pickle.loads(pickle.dumps(problem)):
        assert (twin.wrapper.prob.status, twin.wrapper.prob.value) == ("optimal", value)
        with pytest.raises(AttributeError, match="'constraints'.* no cvxpy problem exists.*eval_dual"):
            _ = twin.wrapper.prob.constraints
    with pytest.warns(pr.PepRunWarning):
        value = problem.solve(verbose=0, tol=1e-17)
    assert (problem.wrapper.prob.status, problem.wrapper.prob.value) == ("optimal_inaccurate", value)
    with pytest.raises(pr.NotSolvedError):
        problem.solve(verbose=0, max_seconds=1e-9)
    assert (problem.wrapper.prob.status, problem.wrapper.prob.value) == ("user_limit", None)


def test_an_infinite_bound_says_nothing():
    problem, f, star, points = descent()
    rows = [(points[0] - star) ** 2 <= np.inf**2, f(points[1]) >= -math.inf, np.float64("inf") >= f(star)]
    problem.set_initial_condition(rows[0])
    problem.add_constraint(rows[1])
    f.add_constraint(rows[2])
    problem.set_performance_metric(f(star) + math.inf)
    assert problem.solve(verbose=0) == pytest.approx(1 / 14, rel=1e-7) and pr.analyse(problem).tight
    assert [(row.eval_dual(), row.eval()) for row in rows] == 3 * [(0, -math.inf)]
    assert problem.list_of_constraints[0].eval_dual() == pytest.approx(1 / 14, rel=1e-6)
    proof = pr.prove(problem)
    assert proof.lower <= Fraction(1, 14) <= proof.upper
    problem.list_of_constraints[0].expression -= math.inf
    assert problem.solve(verbose=0) is None and problem.wrapper.prob.status == "unbounded"


@pytest.mark.parametrize(
    ("kind", "infinite", "finite", "plain"),
    [
        (functions.ConvexIndicatorFunction, "DR", {}, functions.ConvexIndicatorFunction),
        (functions.ConvexLipschitzFunction, "M", {}, functions.ConvexFunction),
        (functions.ConvexQGFunction, "L", {}, functions.ConvexQGFunction),
        (functions.ConvexSupportFunction, "M", {}, functions.ConvexSupportFunction),
        (functions.SmoothConvexFunction, "L", {}, functions.ConvexFunction),
        (functions.SmoothConvexLipschitzFunction, "L", {"M": 0.8}, functions.ConvexLipschitzFunction),
        (functions.SmoothConvexLipschitzFunction, "M", {"L": 0.9}, functions.SmoothConvexFunction),
        (functions.SmoothConvexLipschitzFunction, "LM", {}, functions.ConvexFunction),
        (functions.SmoothStronglyConvexFunction, "L", {"mu": 0.2}, functions.StronglyConvexFunction),
    ],
)
def test_an_infinite_parameter_lifts_its_bound(kind, infinite, finite, plain):
    parameters = {**finite, **dict.fromkeys(infinite, np.inf)}
    theirs = by_pepit(bounded_run(plain, **(parameters if plain is kind else finite)))
    problem = bounded_run(kind, **parameters)
    assert problem.solve(verbose=0) == pytest.approx(theirs, rel=2e-6) and pr.analyse(problem).tight


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [
        (lambda square: square <= -math.inf, "no run can meet it"),
        (lambda square: square >= math.inf, "no run can meet it"),
        (lambda square: square == math.inf, "no run can meet it"),
        (lambda square: square <= math.nan, "infinite or NaN"),
        (lambda square: square + math.inf <= math.inf, "infinite or NaN"),
        (lambda square: math.nan * square <= math.inf, "infinite or NaN"),
        (lambda square: math.inf * square >= 1, "must be finite"),
    ],
)
def test_an_impossible_bound_or_a_nan_is_refused(constraint, cause):
    problem, _, _, points = descent()
    problem.add_constraint(constraint(points[0] ** 2), name="odd")
    with pytest.raises(pr.InputError, match=f"odd: .*{cause}"):
        problem.solve(verbose=0)


@pytest.mark.parametrize(
    ("heuristic", "limit", "limits", "ends_early"),
    [
        ("logdet2", 450, [450, 350, 250, 150], False),
        ("logdet9", 350, [350, 250, 150, 50], True),
        ("logdet9", 150, [150, 50], True),
        ("logdet9", 50, [50], True),
        ("trace", 150, [150, 50], False),
        ("trace", 50, [50], True),
    ],
)
def test_a_heuristic_shares_the_time_limit_of_its_solve(monkeypatch, capsys, heuristic, limit, limits, ends_early):
    given, solve_script = [], _native.solve_script

    class Timed:
        """Each solve takes 100 seconds of the clock below."""

        def __init__(self, solved):
            self.solved = solved

        def __getattr__(self, name):
            job = getattr(self.solved, name)
            return timed(job) if name in ("run", "lightest") else job

    def timed(job):
        return lambda *arguments: given.append(json.loads(arguments[-1])["max_seconds"]) or job(*arguments)

    monkeypatch.setattr(time, "monotonic", lambda: 100.0 * len(given))
    monkeypatch.setattr(_native, "solve_script", lambda *arguments: (Timed(timed(solve_script)(*arguments)[0]), False))
    problem = descent()[0]
    value = problem.solve(verbose=0, dimension_reduction_heuristic=heuristic, max_seconds=limit)
    assert value == pytest.approx(1 / 14, rel=1e-7) and given == limits
    assert ("ends early: time ran out" in capsys.readouterr().err) == ends_early
    assert errors(problem, value)["run"] < 1e-9 and given[len(limits) :] in ([], [limit])


@pytest.mark.parametrize("limit", [-1, math.nan, "1"])
def test_a_bad_time_limit_is_refused(limit):
    with pytest.raises(pr.InputError):
        descent()[0].solve(verbose=0, max_seconds=limit)


def test_only_bounds_that_do_not_meet_warn(capsys):
    problem = descent(step=math.sqrt(0.5))[0]
    value = problem.solve(solver="SCS")
    said = capsys.readouterr().out
    assert "rounded" in said and "solver='SCS'" in said and problem.solve(verbose=0) == value
    assert capsys.readouterr().out == ""
    with pytest.warns(pr.PepRunWarning, match="only an upper bound") as caught:
        assert problem.solve(verbose=0, tol=1e-17) == pytest.approx(value, rel=1e-7)
    assert caught[0].filename == __file__
    with pytest.raises(pr.NotSolvedError, match="time ran out"):
        problem.solve(verbose=0, max_seconds=1e-9)


@pytest.mark.parametrize("error", [1e-3, 1e-5, math.pi * 1e-6, 3e-7, 2**-23])
def test_a_term_that_floats_barely_hold_is_never_dropped_in_silence(error):
    problem, f, _, points = descent(0)
    direction = inexact_gradient_step(points[0], f, 1, error, "relative")[1]
    problem.list_of_performance_metrics[:] = [(direction - f.gradient(points[0])) ** 2 / error**2]
    if error >= 1e-5:
        assert problem.solve(verbose=0) == pytest.approx(1, rel=1e-7)
        return
    for job in lambda: problem.solve(verbose=0), lambda: pr.prove(problem).upper:
        with pytest.warns(pr.PepRunWarning) as caught:
            assert job() == pytest.approx(1, rel=0.05)
        assert any("two readings" in str(warning.message) for warning in caught)


def test_a_far_point_gains_nothing_from_rounding():
    def build():
        problem, step, share = PEP(), 0.5 / math.pi, math.sqrt(0.5)
        f = problem.declare_function(functions.SmoothConvexLipschitzFunction, L=math.pi, M=0.3)
        h = problem.declare_function(functions.StronglyConvexFunction, mu=math.pi * 0.1)
        star, start = (f + h).stationary_point(), problem.set_initial_point()
        problem.set_initial_condition((start - star) ** 2 == 1)
        x = proximal_step(share * start + (1 - share) * (start - step * f.gradient(start)), h, step)[0]
        y, *_, gap = inexact_proximal_step(x, f, step, "PD_gapIII")
        problem.add_constraint(gap <= 0.01)
        problem.set_performance_metric((proximal_step(y, h, step)[0] - x) ** 2)
        return problem

    with pytest.warns(pr.PepRunWarning, match="rest on the rounding"):
        assert build().solve(verbose=0) == pytest.approx(by_pepit(build()), rel=1e-5)
    with pytest.raises(pr.NumericalError, match="rest on the rounding"):
        pr.prove(build())


def test_spawned_workers_are_installed_too():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(wc_halpern_iteration, (9,), {"solver": "NONE", "verbose": -1})[0] == pytest.approx(0.04)


def test_analyse_and_prove_leave_the_problem_as_it_was(command, tmp_path):
    pep_run.pepit.uninstall()
    assert PEP.solve is OWN_SOLVE
    problem, f, star, points = descent()
    report, proof = pr.analyse(problem), pr.prove(problem)
    assert report.value == pytest.approx(1 / 14, rel=1e-7) and report.to_record()["n"] is None
    assert proof.lower <= Fraction(1, 14) <= proof.upper and "\\end{document}" in proof.to_latex()
    proof.save(tmp_path / "proof.json")
    verified = command("verify", tmp_path / "proof.json")
    assert verified["valid"] and not verified["is_rounded"]
    problem.add_constraint((points[0] - star) ** 2 <= 1 / 4)
    assert problem.solve(solver="CLARABEL", verbose=0) == pytest.approx(1 / 56, rel=1e-5)
    assert len(f.list_of_class_constraints) == 20 and pr.analyse(problem).value == pytest.approx(1 / 56, rel=1e-7)


def test_a_proof_about_rounded_numbers_says_so(command, tmp_path):
    with pytest.warns(pr.PepRunWarning, match="rounded"):
        proof = pr.prove(descent(step=1 / 3)[0])
    assert proof.lower <= Fraction(1, 6) <= proof.upper and "rounded" in repr(proof) and "rounded" in proof.to_latex()
    proof.save(tmp_path / "proof.json")
    assert command("verify", tmp_path / "proof.json")["is_rounded"]


def test_bad_problems_are_refused_by_place_and_cause(monkeypatch):
    old, _, _, points = descent()
    problem = descent()[0]
    with pytest.raises(pr.InputError, match="another PEP"):
        pr.analyse(old)
    problem.add_constraint(points[0] ** 2 <= 1, name="stray")
    with pytest.raises(pr.InputError, match="stray: .* another PEP"):
        problem.solve()
    assert problem.objective is None
    with pytest.raises(pr.InputError, match="Function_0 at Point_2: .*NaN"):
        descent(step=math.nan)[0].solve()
    with pytest.raises(pr.InputError, match="takes no operator_class"):
        pr.prove(descent()[0], metric="distance")
    monkeypatch.setattr("importlib.metadata.version", lambda _: "0.4.0")
    for call in pep_run.pepit.install, lambda: pr.analyse(problem):
        with pytest.raises(pr.PepRunError, match=r"PEPit 0\.4\.0 .* 0\.5\.0 and 0\.5\.1"):
            call()


def test_a_solved_problem_can_be_copied_and_outlives_the_next():
    problem, f, _, _ = descent()
    problem.solve(verbose=0)
    twins = [copy.deepcopy(problem), pickle.loads(pickle.dumps(problem))]
    descent(5)[0].solve(verbose=0)
    pep_run.pepit.uninstall()
    for solved in problem, *twins:
        assert solved.list_of_constraints[0].eval_dual() == pytest.approx(1 / 14, rel=1e-6)
        assert solved.G_value.shape == (6, 6)
        assert solved.list_of_functions[0].get_class_constraints_duals()["smoothness_convexity"].shape == (5, 5)
    assert pr.analyse(problem).value == pytest.approx(1 / 14, rel=1e-7)


def test_a_script_runs_unchanged_from_the_command_line(tmp_path, script):
    (tmp_path / "beside.py").write_text("from PEPit.examples.fixed_point_problems import wc_halpern_iteration as wc")
    (tmp_path / "script.py").write_text(
        "import json, sys, beside\nif __name__ == '__main__':\n"
        "    print(json.dumps([beside.wc(int(sys.argv[2]), solver='NONE', verbose=-1)[0], sys.argv[1]]))"
    )
    command = [sys.executable, "-m", "pep_run.pepit", tmp_path / "script.py", "--tol", "9"]
    assert json.loads(subprocess.check_output(command)) == [pytest.approx(0.04, rel=1e-7), "--tol"]
    assert script("import sys, pep_run, pep_run.pepit; print('PEPit' in sys.modules)") == "False"


def test_other_threads_run_during_a_solve():
    # Subgradient steps need all pairs of points, so the solve takes a while.
    problem = descent(40, functions.ConvexLipschitzFunction, 0.15, M=1)[0]
    solver, ticks = threading.Thread(target=problem.solve, kwargs={"verbose": 0}), 0
    solver.start()
    while solver.is_alive():
        solver.join(0.001)
        ticks += 1
    assert ticks > 10


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_stops_a_long_solve(script):
    source = """
import os, signal, threading, pep_run.pepit
from PEPit.examples.unconstrained_convex_minimization import wc_gradient_descent, wc_subgradient_method
pep_run.pepit.install()
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    wc_subgradient_method(1, 250, 1 / 16, verbose=-1)
except KeyboardInterrupt:
    print(round(wc_gradient_descent(1, 1, 2, verbose=-1)[0], 6))
"""
    assert script(source) == "0.1"


def kicked_descent(steps, mu, kick):
    """Gradient descent, with a multiple of the first gradient added before its last step."""
    problem = PEP()
    f = problem.declare_function(functions.SmoothStronglyConvexFunction, L=1, mu=mu)
    star, x = f.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    first = f.gradient(x)
    for k in range(steps):
        x = x - f.gradient(x) + (kick * first if k == steps - 2 else 0 * first)
    problem.set_performance_metric(f(x) - f(star))
    return problem, x - star


def test_a_long_script_is_solved_and_still_has_its_run():
    assert kicked_descent(400, 0, 0)[0].solve(verbose=0) == pytest.approx(1 / 1602, rel=1e-7)
    problem, distance = kicked_descent(30, 0, 0)
    value = problem.solve(verbose=0)
    assert value == pytest.approx(1 / 122, rel=1e-7)
    assert np.linalg.norm(distance.eval()) == pytest.approx(31 / 61, rel=1e-3)
    assert problem.list_of_constraints[0].eval_dual() == pytest.approx(value, rel=1e-6)


def proximal_gradient(steps, *, smooth_first=True, each_step=False):
    """It evaluates the sum, for which PEPit takes a second subgradient where a proximal step has given one."""
    problem = PEP()
    f = problem.declare_function(functions.SmoothConvexFunction, L=1)
    h = problem.declare_function(functions.ConvexFunction)
    total = f + h if smooth_first else h + f
    star, x = total.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    for _ in range(steps):
        x, _, _ = proximal_step(x - f.gradient(x), h, 1)
        if each_step:
            total(x)
    return problem, total, x, star


@pytest.mark.parametrize("smooth_first", [True, False])
@pytest.mark.parametrize("each_step", [False, True])
def test_a_subgradient_that_nothing_reads_does_not_hide_a_chain(smooth_first, each_step):
    # On all pairs, so many steps would pass the limit on unknown vectors.
    problem, total, x, star = proximal_gradient(510, smooth_first=smooth_first, each_step=each_step)
    problem.set_performance_metric(total(x) - total(star))
    assert pr.analyse(problem).value == pytest.approx(1 / 2040, rel=1e-7)


def test_a_second_subgradient_that_is_read_stays_free():
    problem, total, x, star = proximal_gradient(22)
    gradient = total.gradient(x)
    problem.add_constraint(gradient**2 <= 4)
    problem.set_performance_metric(gradient**2)
    # At a kink of h, the second subgradient can be as long as the constraint allows.
    assert pr.analyse(problem).value == pytest.approx(4, rel=1e-6)


def test_a_tiny_term_that_decides_the_value_is_not_taken_for_rounding():
    # On x²/4 each step halves x, so the run ends at 2^-40 + 1e-11/4.
    assert pr.analyse(kicked_descent(40, 0.5, 1e-11)[0]).upper >= (2**-40 + 1e-11 / 4) ** 2 / 4
