"""Bounds for every n."""

import pickle
from fractions import Fraction

import pytest

import pep_run as pr


def test_a_name_gets_its_tight_bound_and_a_proof_that_verifies(tmp_path):
    rate = pr.rate("ohm")
    assert (rate.kind, rate.bound, rate.from_n, rate.order, rate.factor) == ("polynomial", "4/(n+1)^2", 0, 2, None)
    assert "y[n] - y[0]" in rate.potential
    assert "\\begin{theorem}" in rate.to_latex()
    assert "<svg" in rate.figure._repr_svg_()
    pickle.loads(pickle.dumps(rate)).save(tmp_path / "proof.json")
    assert pr.verify(rate)
    assert pr.verify(tmp_path / "proof.json")
    with pytest.raises(pr.InputError, match="every n"):
        _ = pr.Proof.load(tmp_path / "proof.json").upper


def test_a_text_gets_the_factor_that_analyse_shows():
    text = "f in smooth-convex:mu=1/10; x[k+1] = x[k] - 20/11*grad(f, x[k]); measure norm(x[n] - star)^2"
    assert pr.rate(text).factor == Fraction(81, 121)
    assert pr.analyse(pr.Method.recursion(text, 6)).value == pytest.approx((81 / 121) ** 6, rel=1e-6)
    assert pr.rate("km:alpha=1/2", "lipschitz:L=0.9", "distance").bound == "(361/400)^n"


def test_no_bound_is_an_answer_and_a_refusal_is_an_error(tmp_path):
    rate = pr.rate("km:alpha=2")
    assert (rate.kind, rate.bound) == ("none", None)
    assert "does not fall" in rate.reason
    with pytest.raises(pr.NotSolvedError):
        rate.save(tmp_path / "proof.json")
    with pytest.raises(pr.InputError, match="number of steps"):
        pr.rate("dual-ohm")
    with pytest.raises(pr.InputError, match="no length"):
        pr.rate(pr.Method.named("ohm", 5))
