"""Scripts that check a potential by hand. They have no bound on the start, or one on the potential alone."""

import math
import warnings

import pytest
from PEPit import PEP
from PEPit.functions import ConvexLipschitzFunction, SmoothConvexFunction
from pepit_checks import errors
from potentials import energy_of_a_network, energy_of_a_step, triple_momentum, two_normals
from test_pepit import installed  # noqa: F401

import pep_run as pr

pytestmark = pytest.mark.filterwarnings("error::pep_run.PepRunWarning")


@pytest.mark.parametrize(("step", "value"), [(0.9999999924842474, 0), (1, 0), (math.sqrt(0.5), 0), (1.001, None)])
def test_an_energy_falls_in_one_step_or_can_rise_without_end(step, value):
    problem = energy_of_a_step(step)
    assert problem.solve(verbose=0) == value


@pytest.mark.parametrize(("steps", "mu"), [(2, 0.1), (10, 0.1), (5, 0.03), (4, 0.25)])
def test_a_start_from_a_potential_has_the_theorems_value(steps, mu):
    problem = triple_momentum(steps, mu)
    value = problem.solve(verbose=0)
    assert value == pytest.approx((1 - math.sqrt(mu)) ** (2 * steps - 2), rel=2e-7)
    assert max(errors(problem, value).values()) <= 1e-5


def test_a_time_limit_names_itself():
    with pytest.raises(pr.NotSolvedError, match="time ran out") as caught:
        triple_momentum(40, 0.1).solve(verbose=0, max_seconds=0.2)
    assert "bound what grows" not in str(caught.value)


def test_the_energy_of_a_network_can_rise():
    """PEPit with Clarabel also finds it unbounded."""
    problem = energy_of_a_network()
    assert problem.solve(verbose=0) is None


def test_two_normals_at_the_solution_give_the_value_of_the_exact_text():
    problem = two_normals()
    text = """f in smooth-convex:L=10,mu=1/10; C in set; free a, b; r = 1/10; s = 1e-6
        y = proj(C, b); z = prox(f, 1/(s+r), (s*a + r*(2*y - b))/(s+r))
        given norm(a - star)^2 + norm(b - star - grad(C, star)/r)^2 <= 1; measure norm(z - a)^2 + norm(z - y)^2"""
    assert problem.solve(verbose=0) == pytest.approx(pr.analyse(pr.Method.recursion(text)).value, rel=2e-7)


def test_a_step_of_zero_with_the_idle_inequalities_switched_off():
    problem = PEP()
    f = problem.declare_function(ConvexLipschitzFunction, M=1)
    star, x = f.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    for _ in range(3):
        g, level = f.oracle(x)
        problem.set_performance_metric(level - f(star))
        x = x - 0.0 * g
    problem.solve(verbose=0)
    for row in [row for row in f.list_of_class_constraints if row.eval_dual() < 1e-5]:
        row.deactivate()
    assert problem.solve(verbose=0) == pytest.approx(1, rel=2e-7)


def one_step(step):
    problem = PEP()
    f = problem.declare_function(SmoothConvexFunction, L=1)
    star, start = f.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((start - star) ** 2 <= 1)
    gradient = f.gradient(start)
    end = start - step * gradient
    problem.set_performance_metric(f(end) - f(star))
    return problem, start - star, end - star, gradient


@pytest.mark.parametrize(
    ("step", "square"), [(0.001, 1e-6), (0.1, 0.01), (0.7, 0.49), (math.sqrt(2), 2), (math.sqrt(0.3), 0.3)]
)
@pytest.mark.parametrize(
    "identity",
    [
        lambda x, y, g, step, square: (y - x) ** 2 <= square * g**2,
        lambda x, y, g, step, square: (y - x) ** 2 >= square * g**2,
        lambda x, y, g, step, square: y**2 == x**2 - 2 * step * g * x + square * g**2,
        lambda x, y, g, step, square: (y - x) ** 2 + g**2 - square * g**2 == g**2,
        lambda x, y, g, step, square: math.pi * ((y - x) ** 2 - square * g**2) == 0,
        lambda x, y, g, step, square: (sum([-step / 10 * g] * 10, x) - y) ** 2 == 0,
    ],
)
def test_what_floats_leave_of_an_identity_is_no_constraint(step, square, identity):
    problem, *vectors = one_step(step)
    problem.add_constraint(identity(*vectors, step, square))
    with warnings.catch_warnings():
        # Whether floats leave anything to doubt depends on the step.
        warnings.filterwarnings("ignore", ".*two readings", pr.PepRunWarning)
        assert problem.solve(verbose=0) == pytest.approx(1 / (4 * step + 2), rel=1e-6)


@pytest.mark.parametrize("weight", [2**-40, 2**-70, 1e-16])
def test_a_tiny_term_is_never_dropped_in_silence(weight):
    problem, start, _, gradient = one_step(1)
    problem.add_constraint(weight * gradient**2 <= 0)
    with pytest.warns(pr.PepRunWarning, match="two readings"):
        problem.solve(verbose=0)
    problem, start, _, _ = one_step(1)
    problem.set_performance_metric(weight * start**2)
    assert problem.solve(verbose=0) == pytest.approx(weight, rel=1e-6, abs=0)
