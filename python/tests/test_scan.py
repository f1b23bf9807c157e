import multiprocessing
import pickle
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pandas as pd
import pytest
from PEPit import PEP
from PEPit.functions import SmoothConvexFunction

import pep_run as pr

DESCENT = "f in smooth-convex; x[k+1] = x[k] - g*grad(f, x[k]); measure f(x[n]) - f(star)"


def descent(g, n):
    problem = PEP()
    f = problem.declare_function(SmoothConvexFunction, L=1)
    star, x = f.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    for _ in range(n):
        x = x - g * f.gradient(x)
    problem.set_performance_metric(f(x) - f(star))
    return problem


def of_text(g, steps):
    return pr.Method.recursion(DESCENT, steps, set={"g": g})


@pytest.mark.parametrize("method", [DESCENT, descent, of_text, lambda g: f"g = {g}; {DESCENT}"])
def test_each_way_of_giving_a_method_has_the_same_rows_and_is_refuted_alike(method):
    found = pr.scan(method, {"g": "(0, 1]"}, steps=range(1, 4), points=6)
    table = pd.DataFrame(found.records)
    assert list(table.value) == pytest.approx(list(1 / (4 * table.steps * table.g + 2)), rel=1e-6)
    assert (len(table), found.formula, found.proof) == (18, "1/(4*n*g + 2)", None)
    refuted = pr.scan(method, "g in (0, 1.501]", steps=[1, 2], points=4, claim="1/(4*n*g + 2)")
    assert (refuted.claim["outcome"], refuted.claim["parameters"]) == ("refuted", {"g": Fraction(1501, 1000)})
    assert refuted.proof.lower > 1 / (4 * Fraction(1501, 1000) + 2)
    assert pickle.loads(pickle.dumps(refuted)).figure._repr_svg_().startswith("<svg")


def test_an_executor_gives_the_same_records():
    def values(method, executor):
        found = pr.scan(method, "g in (1, 2)", steps=1, points=5, executor=executor)
        return [(record["parameters"], round(record["value"], 7)) for record in found.records]

    with ThreadPoolExecutor(3) as threads, multiprocessing.get_context("spawn").Pool(2) as pool:
        assert values(DESCENT, None) == values(descent, threads) == values(DESCENT, pool)


def test_a_function_may_fail_at_a_point_and_leave_the_class_to_the_scan():
    def picard(period):
        return pr.Method.named("km", steps=2, alpha=1 // (period - 1))

    found = pr.scan(picard, {"period": [1, 2], "L": [0.5]})
    assert [record["status"] for record in found.records] == ["error", "solved"]
    assert "ZeroDivisionError" in found.records[0]["reason"] and found.records[1]["value"] == pytest.approx(2.25 / 16)
    for vary, cause in [({"period": (1, 2)}, "could be an interval"), ({"period": [2], "c": [1]}, 'reads "c"')]:
        with pytest.raises(pr.InputError, match=cause):
            pr.scan(picard, vary)
    with pytest.raises(pr.InputError, match="has 2 steps, and the scan asks for 3"):
        pr.scan(picard, {"period": [2]}, steps=3)


def test_a_value_that_is_set_goes_to_the_function():
    def scaled(value, L=1):
        return DESCENT.replace("convex", f"convex:L={L}").replace("g*", f"{value}/{L}*")

    found = pr.scan(scaled, {"value": [1]}, steps=1, set={"L": 4}, claim="L/(4*n*value + 2)")
    assert (found.claim["outcome"], found.records[0]["value_"]) == ("unrefuted", 1)
    assert found.records[0]["value"] == pytest.approx(4 / 6)


def test_factors_and_values_for_other_jobs():
    found = pr.scan("gradient-descent", "step in (0, 2)", set={"mu": 0.1}, rate=True)
    assert found.best[0]["factor"] == pytest.approx(81 / 121, rel=1e-4)
    assert pr.rate("gradient-descent", set={"mu": 0.1, "step": Fraction(20, 11)}).kind == "linear"
    assert pr.optimize(f"c in (0, 1]; g in (0, c]; {DESCENT}", steps=1, set={"c": 0.5}).parameters == {
        "g": Fraction(1, 2)
    }


def test_ctrl_c_keeps_the_rows_so_far():
    calls = []

    def slow(g):
        calls.append(g)
        if len(calls) == 5:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.02 * (len(calls) >= 5))
        return of_text(g, 1)

    with pytest.warns(pr.PepRunWarning, match="interrupted"):
        found = pr.scan(slow, "g in (0, 1]", points=2000)
    assert 4 <= len(found.records) < 2000 and found.to_dict()["ended_early"]
