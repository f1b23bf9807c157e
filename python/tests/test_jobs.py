import json
import pickle
from fractions import Fraction

import matplotlib
import numpy as np
import pandas as pd
import pytest
import sympy

import pep_run as pr

matplotlib.use("agg")
KM = pr.Method.named("km", N=6)


def without_times(fields):
    return {
        key: without_times(each) if isinstance(each, dict) else each for key, each in fields.items() if key != "seconds"
    }


@pytest.mark.parametrize("name", ["reference.json", "classes.json", "recursions.json"])
def test_reference_values(data, name):
    for case in json.loads((data / name).read_text()):
        method = pr.Method.recursion(case["recursion"], case["steps"]) if "recursion" in case else pr.Method(case["h"])
        operator_class = case.get("class") or f"lipschitz:L={case['lipschitz']}"
        report = pr.analyse(method, operator_class, case.get("metric", "residual"), case.get("noise", 0))
        assert report.value == pytest.approx(case["value"], rel=3e-6), case["name"]
        assert report.lower <= report.upper * (1 + 1e-10)
        assert report.verdict == case.get("verdict", report.verdict)


def test_dictionaries_are_the_command_lines_json(command, tmp_path):
    km, feg = ["--method", "km", "-N", "6"], pr.Method.named("feg", steps=3)
    for result, arguments in [
        (pr.analyse(KM), km),
        (
            pr.analyse(feg, "monotone:L=2", "step", 0.01),
            "--method feg --steps 3 --class monotone:L=2 --metric step --noise 0.01".split(),
        ),
        (pr.check(KM.dual()), ["check", *km, "--dual"]),
        (pr.prove(KM), ["prove", *km, "-o", str(tmp_path / "proof.json")]),
        (pr.worst_case(KM), ["worst-case", *km]),
        (pr.simulate(KM, "lasso"), ["simulate", *km, "--operator", "lasso"]),
        (pr.optimize("banded:width=2", N=4), "optimize --family banded:width=2 -N 4".split()),
    ]:
        assert without_times(result.to_dict()) == without_times(command(*arguments)), arguments
    assert pr.classes() == command("classes")["classes"]


def test_matrices_come_in_any_form_and_go_out_exactly(tmp_path):
    ohm = pr.Method.named("ohm", N=4)
    exact = [[Fraction(1, 2)], [Fraction(-1, 6), Fraction(2, 3)], [Fraction(-1, 12), Fraction(-1, 6), Fraction(3, 4)]]
    assert ohm.fractions == exact
    for given in (
        exact,
        sympy.Matrix([row + [0] * (3 - len(row)) for row in exact]),
        ohm.H,
        ohm.H.astype(np.float32),
        pd.DataFrame(ohm.H),
    ):
        assert pr.check(pr.Method(given)).verdict == "optimal"
    for suffix in ("json", "csv", "tex"):
        ohm.save(tmp_path / f"h.{suffix}")
        assert pr.Method.load(tmp_path / f"h.{suffix}").fractions == exact
    assert pr.Method(np.cumsum(ohm.H, axis=0), form="cumulative", decimals="snapped").fractions == exact
    assert pr.Method.named("km", steps=1, alpha=Fraction(1, 3)).fractions == [[Fraction(1, 3)]]


def test_the_optimal_set():
    assert [pr.check(vertex).verdict for vertex in pr.vertices(4)] == ["optimal"] * 6
    certificates = pr.check(pr.Method.from_weights([[1], [2, 3]])).certificates
    assert len(certificates) == 3 and all(isinstance(value, Fraction) and value > 0 for value in certificates.values())


def test_proofs(tmp_path):
    proof, path = pr.prove(KM), tmp_path / "proof.json"
    assert proof.lower <= Fraction(4, 6) * Fraction(5, 6) ** 5 <= proof.upper
    proof.save(path)
    assert pr.verify(proof) is True and pr.verify(path) is True and "\\begin{document}" in proof.to_latex()
    path.write_text(path.read_text().replace(f'"{proof.upper}"', '"1/5"'))
    assert pr.verify(path) is False
    with pytest.raises(ValueError, match="not valid"):
        _ = pr.Proof.load(path).upper


def test_the_worst_operator_is_a_function_that_attains_the_value(tmp_path):
    method = pr.Method.named("halpern:beta=2/(k+3)", N=7)
    worst, value = pr.worst_case(method), pr.analyse(method).value
    worst.save(tmp_path / "worst.json")
    for operator in (worst, lambda y: worst(y), pr.Operator.load(tmp_path / "worst.json")):
        assert pr.simulate(method, operator, worst.start).residuals[-1] == pytest.approx(value, rel=1e-5)
    assert worst(worst.fixed_point) == pytest.approx(worst.fixed_point)
    noisy = pr.worst_case(KM, noise=0.05)
    assert pr.simulate(KM, noisy).residuals[-1] == pytest.approx(pr.analyse(KM, noise=0.05).value, rel=1e-5)


def test_simulation_keeps_the_shape_of_its_start():
    run = pr.simulate(pr.Method.named("ohm", N=11), lambda y: -y, np.ones((2, 3)))
    assert run.last == pytest.approx(np.ones((2, 3)) / 11) and run.residuals[-1] == pytest.approx(24 / 121)


def test_searches():
    assert pr.optimize("halpern", N=10).parameters == {"beta": [Fraction(1, k + 2) for k in range(9)]}
    bounded = pr.optimize("y[k+1] = y[k] - a*A(y[k])", steps=4, bounds={"a": (0.7, None)})
    assert bounded.parameters == {"a": Fraction(7, 10)}

    def build(x):
        return pr.Method.trace(lambda T, y: (z := y + x[0] * (T(y) - y)) + x[1] * (T(z) - z) + x[2] * (T(y) - y))

    found = pr.optimize(build, [0.3, 0.3, 0.0], restarts=2)
    assert found.optimal and found.value == pytest.approx(4 / 9, rel=1e-6)
    assert pr.analyse(build(found.x)).value == pytest.approx(found.value, rel=1e-6)
    # One step of length h has the worst case (2(2h − 1))² for h near 1.
    assert pr.gradient(pr.Method([[0.95]]))[0, 0] == pytest.approx(16 * 0.9, rel=1e-4)


@pytest.mark.parametrize(
    "call",
    [
        lambda: pr.Method([[0.5, 1], [0, 0.5]]),
        lambda: pr.Method([[float("nan")]]),
        lambda: pr.Method([[1j]]),
        lambda: pr.Method(np.array([[1j]])),
        lambda: pr.Method(None),
        lambda: pr.Method.named("ohm", N=-1),
        lambda: pr.Method.named("ohm", N=2.5),
        lambda: pr.Method.named("nothing", N=3),
        lambda: pr.Method.recursion("y[k+1] = y[k]*T(y[k])", 3),
        lambda: pr.analyse([[0.5]]),
        lambda: pr.analyse(KM, "monotonic"),
        lambda: pr.analyse(KM, metric="gap"),
        lambda: pr.analyse(KM, noise=-1),
        lambda: pr.analyse(KM, tol=float("inf")),
        lambda: pr.analyse(KM, "inconsistent", "distance"),
        lambda: pr.analyse(pr.Method.named("ohm", N=10**6)),
        lambda: pr.simulate(KM, lambda y: y[:1], [1.0, 2.0]),
        lambda: pr.simulate(KM, lambda y: y * 1j, [1.0]),
        lambda: pr.simulate(KM, "rotation", [1.0]),
        lambda: pr.optimize("halpern"),
        lambda: pr.optimize(lambda x: x, [1.0]),
        lambda: pr.verify(3),
    ],
)
def test_bad_input_is_a_value_error(call):
    with pytest.raises(pr.InputError) as caught:
        call()
    assert isinstance(caught.value, ValueError) and len(str(caught.value)) > 15


def test_an_unsolved_value_raises_with_both_bounds():
    report = pr.analyse(KM, tol=1e-16)
    with pytest.raises(pr.NotSolvedError, match=f"{report.lower} to {report.upper}"):
        _ = report.value
    assert report.status == "inaccurate" and report.to_record()["value"] is None


def test_results_pickle_display_and_plot(tmp_path):
    traced = pr.Method.trace(lambda T, y: T(y) * 2**-0.5 + (1 - 2**-0.5) * y).then_ohm(2).dual()
    again = pickle.loads(pickle.dumps(traced))
    assert (again.name, again.fractions, pr.check(again).to_dict()) == (
        traced.name,
        traced.fractions,
        pr.check(traced).to_dict(),
    )
    assert "bmatrix" in traced._repr_latex_()
    report = pr.analyse(KM, all_iterates=True)
    drawn = [report, pr.worst_case(KM), pr.simulate([KM, traced], "rotation"), pr.optimize("km", N=4)]
    for result in [*drawn, pr.prove(KM), pr.check(KM)]:
        copy = pickle.loads(pickle.dumps(result))
        assert (copy.to_dict(), repr(copy)) == (result.to_dict(), repr(result)) and "<table>" in result._repr_html_()
    for result in drawn:
        assert result.plot().lines and "<svg" in result.figure._repr_svg_()
    assert report.gram.shape == (7, 7) and 4 * report.gram[5, 5] == pytest.approx(report.lower)
    assert list(pd.DataFrame(report.multipliers).columns) == ["k", "j", "inequality", "value"]


def test_a_figure_shows_after_a_pickle_or_says_why_not():
    figure = pr.analyse(KM, all_iterates=True).figure
    assert pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(figure))))._repr_svg_() == figure._repr_svg_()
    missing = pickle.loads(pickle.dumps(pr.check(KM).figure))
    assert missing._repr_svg_() is None and "No figure" in repr(missing)


@pytest.mark.parametrize("name", ["methods-1.pickle", "methods-2.pickle"])
def test_stored_pickles_open(data, name):
    stored = pickle.loads((data / "stored" / name).read_bytes())
    for method, fractions in stored["methods"]:
        assert method.fractions == fractions
    assert (stored["report"].value, stored["report"].class_verdict) == (pytest.approx(0.25), "optimal")
    assert (stored["report"].figure._repr_svg_() is None) == (name == "methods-1.pickle")


def test_a_schedule_may_be_a_list():
    expected = pr.Method.named("km:alpha=1/2,1/3,3/4").fractions
    for alpha in ([0.5, Fraction(1, 3), "3/4"], (Fraction(1, 2), "1/3", np.float64(0.75))):
        assert pr.Method.named("km", alpha=alpha).fractions == expected
    assert pr.Method.named("km", alpha=np.array([0.25])).fractions == [[Fraction(1, 4)]]
    assert pr.Method.named("vertex", parents=[3, 4, 4]).fractions == pr.Method.named("strange").fractions
    for alpha in ([0.5], [], {0.5, 0.25}):
        with pytest.raises(pr.InputError):
            pr.Method.named("km", N=3, alpha=alpha)


def test_what_may_be_another_method_than_was_meant_warns():
    with pytest.warns(pr.PepRunWarning, match="write k"):
        pr.Method.named("halpern", N=5, beta="1/(n+2)")
    with pytest.warns(pr.PepRunWarning, match="not at method.H"):
        fitted = pr.gradient(pr.Method.named("oc-halpern", N=4), "lipschitz:L=1/2")
    assert fitted == pytest.approx(pr.gradient(pr.Method.named("oc-halpern", N=4, gamma=2), "lipschitz:L=1/2"))
