import pickle
from fractions import Fraction
from functools import reduce

import pytest

import pep_run as pr

named = pr.Method.named


def averaged(T, y):
    return (y + T(y)) / 2


def test_a_glued_method_is_optimal_and_check_finds_its_parts(tmp_path):
    method = pr.Method.trace(averaged).glue(named("dual-ohm", 3))
    assert method.fractions == named("mixed-first", 5, split=2).fractions
    assert pr.analyse(method).value == pytest.approx(4 / 25, rel=1e-7)
    report = pr.check(method)
    assert (report.splits[0], report.optimal_earlier) == ((0, 2, 3), [1, 2])
    assert (report.dual_optimal, report.parents) == (True, [2, 5, 5, 5])
    assert report.certificates[5, 2] == Fraction(2, 3)
    report.figure.save(tmp_path / "arcs.tex")
    assert "{2/3};" in (tmp_path / "arcs.tex").read_text()


def test_a_restart_is_the_loop_run_twice():
    once = pr.Method.trace(averaged)
    assert once.then(once).fractions == pr.Method.trace(lambda T, y: averaged(T, averaged(T, y))).fractions


def test_a_method_of_many_parts_pickles():
    method = reduce(pr.Method.glue, [named("ohm", 1)] * 200).dual().then(named("km", 2).glue(named("strange")))
    restored = pickle.loads(pickle.dumps(method))
    assert (restored.name, restored.fractions) == (method.name, method.fractions)
    assert restored.fractions[:199] == named("dual-ohm", 200).fractions


def test_a_part_must_be_a_method_on_one_operator():
    with pytest.raises(pr.InputError, match="expected a Method"):
        named("ohm", 3).glue("dual-ohm:N=5")
    with pytest.raises(pr.InputError, match="no H-matrix"):
        named("ohm", 3).then(named("fista", steps=3))
    with pytest.warns(pr.PepRunWarning, match="made for resolvent"):
        named("ohm", 3).glue(named("proximal-point", 3))


def test_vertices_can_be_kept_by_their_duals():
    every = list(pr.vertices(6))
    self_dual = [vertex.name for vertex in every if vertex.dual().fractions == vertex.fractions]
    dual_optimal = [vertex.name for vertex in every if pr.check(vertex.dual()).verdict == "optimal"]
    assert [vertex.name for vertex in pr.vertices(6, self_dual=True)] == self_dual
    assert [vertex.name for vertex in pr.vertices(6, dual_optimal=True)] == dual_optimal


def test_a_search_over_joined_methods_follows_the_class():
    def restarted(steps):
        return pr.Method([[steps[0]]]).then(named("oc-halpern:N=3"))

    found = pr.optimize(restarted, x0=[0.3], operator_class="lipschitz:L=1/2", restarts=1)
    # The best first step contracts by 1/2, and OC-Halpern then has its known rate.
    assert found.value == pytest.approx((1 / 2) ** 2 * (3 / 2 / 7) ** 2, rel=1e-6)


def test_the_dual_of_a_restart_keeps_each_parts_rounding():
    first = Fraction(1, 2) - Fraction(1, 10**18)
    nearly_ohm = pr.Method([[first], [1 - first - 1 / (3 * first), 1 / (3 * first)]])
    assert pr.check(nearly_ohm.dual()).verdict == "negative-certificate"
    assert pr.check(pr.Method(named("ohm", 4).H).then(nearly_ohm).dual()).optimal_earlier == [1]


def test_parts_that_are_rounded_in_two_ways_can_be_each_others_dual():
    irrational = named("halpern:beta=sqrt(2)*sqrt(3)/sqrt(6)/(k+2)", 3)
    assert pr.check(irrational.glue(pr.Method([["0.6667"], ["-0.1667", "0.5000"]]))).to_dict()["self_dual"]
