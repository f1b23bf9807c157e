import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy

import pep_run as pr

OHM = pr.Method.named("ohm", N=7)


def halpern(ratio):
    def loop(T, y0):
        y = y0
        for k in range(6):
            y = ratio(1, k + 2) * y0 + ratio(k + 1, k + 2) * T(y)
        return y

    return loop


@pytest.mark.parametrize(
    ("ratio", "basis"),
    [
        (Fraction, "exact"),
        (sympy.Rational, "exact"),
        (lambda p, q: p / q, "rounded"),
        (lambda p, q: np.int64(p) / np.float64(q), "rounded"),
        (lambda p, q: np.float32(p) / np.float32(q), "rounded"),
    ],
)
def test_any_kind_of_number_gives_ohm(ratio, basis):
    method = pr.Method.trace(halpern(ratio))
    assert method.fractions == OHM.fractions
    assert [pr.check(method).to_dict()[key] for key in ("verdict", "basis")] == ["optimal", basis]


def test_a_loop_runs_unchanged_on_arrays_and_on_symbols():
    def loop(T, y0):
        y, velocity, images = y0.copy(), np.zeros_like(y0), []
        for step in np.linspace(0.3, 0.6, 5):
            images.append(T(y))
            velocity *= 1 / math.sqrt(7)
            velocity += images[-1] - y
            y = y + step * velocity
        return (np.mean(images, axis=0) + sum(images) / len(images) + np.copy(y) * np.int32(2)) / 4

    def operator(y):
        return np.abs(np.roll(y, 1)) - 0.3

    start = np.array([1.0, -2.0, 0.5])
    assert pr.simulate(pr.Method.trace(loop), operator, start).last == pytest.approx(loop(operator, start), rel=1e-12)


@pytest.mark.parametrize(
    ("loop", "words"),
    [
        (lambda T, y: y / np.linalg.norm(T(y)), "norm.*no H-matrix"),
        (lambda T, y: y if T(y) > y else T(y), "branches.*no H-matrix"),
        (lambda T, y: y - (y @ y) * T(y), "product.*no H-matrix"),
        (lambda T, y: y * T(y), "by a point"),
        (lambda T, y: np.maximum(T(y), 0), "maximum"),
        (lambda T, y: T(y)[0] * y, "looks inside"),
        (lambda T, y: T(y) + np.ones(3), "does not come from its start"),
        (lambda T, y: [T(y)], "must return"),
        (lambda T, y: 0.4 * y + 0.5 * T(y), "sum to 0.9"),
        (lambda T, y: (1 - 1e-8) * T(y), "must sum to 1"),
        (lambda T, y: (1 - 1e-8) * T(np.array(y, dtype=float)), "must sum to 1"),
        (lambda T, y: T(y) / 0, "divided by zero"),
        (lambda T, y: T(y) * math.nan, "nan"),
    ],
)
def test_a_loop_with_no_matrix_is_told_why(loop, words):
    with pytest.raises(ValueError, match=words):
        pr.Method.trace(loop)


def test_the_loops_own_exception_is_left_alone():
    with pytest.raises(KeyError):
        pr.Method.trace(lambda T, y: {}["missing"])


def operator(y):
    return np.abs(np.roll(y, 1)) - 0.3


def moving_anchor(T, y0):
    y = y0
    for k in range(5):
        y += (T(y) - y) * (k + 1) / (k + 2) + (y0 - y) / (k + 2)
    return y


def heavy_ball_in_a_dictionary(T, y0):
    state, y = {"v": np.zeros_like(y0)}, y0.copy()
    for _ in range(6):
        v = state["v"]
        v *= 0.6
        v += T(y) - y
        y = y + 0.5 * state["v"]
    return y


def list_of_weights(T, y0):
    weights = [y0.copy()]
    for _ in range(4):
        for w in weights:
            w -= 0.5 * (w - T(w))
    return weights[0]


def shared_buffer(T, y0):
    y, total = y0.copy(), np.zeros(len(y0))
    same = total
    for _ in range(4):
        y = (y + T(y)) / 2
        total += y
    return same / 4


def view_and_out(T, y0):
    y = y0.copy()
    view, before = y[:], np.array(y)
    for _ in range(4):
        np.add(y, T(y), out=view)
        np.asarray(y)[...] *= 0.5
    return (3 * y + before) / 4


def partly_written(T, y0):
    y = y0.copy()
    for _ in range(3):
        image = T(y)
        y[:2], y[2:] = image[:2], image[2:]
    return y


@pytest.mark.parametrize(
    "loop", [moving_anchor, heavy_ball_in_a_dictionary, list_of_weights, shared_buffer, view_and_out, partly_written]
)
def test_updates_in_place_do_what_they_do_on_arrays(loop):
    start = np.array([1.0, -2.0, 0.5, 0.7, 0.1])
    found = pr.simulate(pr.Method.trace(loop), operator, start).last
    assert found == pytest.approx(loop(operator, start.copy()), rel=1e-12)


def test_heavy_ball_in_place_has_the_worst_case_of_its_recursion():
    text = pr.Method.recursion("v[0] = 0; v[k+1] = 0.6*v[k] - A(y[k]); y[k+1] = y[k] + v[k+1]/2", 6)
    assert pr.Method.trace(heavy_ball_in_a_dictionary).fractions == text.fractions


def step(T, y0, y, k):
    return y0 / (k + 2) + (k + 1) * T(y) / (k + 2)


def converted(T, y0):
    y = y0 = np.array(y0, dtype=float)
    for k in range(6):
        y = step(T, y0, y, k)
    return y


def written_whole(T, y0):
    y = y0.copy()
    for k in range(6):
        y[:] = step(T, y0, y, k)
    return y


def preallocated(size):
    def loop(T, y0):
        history = np.empty((7, *size(y0)))
        history[0] = y0
        for k in range(6):
            history[k + 1] = step(T, history[0], history[k], k)
        return history[-1]

    return loop


def summed(zeros):
    def loop(T, y0):
        y = y0
        for k in range(6):
            total = zeros(y)
            total += y0
            total += (k + 1) * T(y)
            y = total / (k + 2)
        return y

    return loop


def logged(measure):
    def loop(T, y0):
        y, log = y0, []
        for k in range(6):
            log.append(measure(y - T(y)))
            y = step(T, y0, y, k)
        return y

    return loop


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("loop", "basis"),
    [
        (converted, "rounded"),
        (written_whole, "exact"),
        (preallocated(lambda y: y.shape), "rounded"),
        (preallocated(lambda y: (len(y),)), "rounded"),
        (preallocated(lambda y: (3,)), "rounded"),
        (preallocated(lambda y: (2, 5)), "rounded"),
        (summed(lambda y: np.zeros(len(y))), "exact"),
        (summed(lambda y: np.zeros(y.shape, dtype=y.dtype)), "exact"),
        (summed(lambda y: np.zeros(11)), "exact"),
        (logged(np.linalg.norm), "exact"),
        (logged(lambda r: f"{math.log(float(r @ r)):.3f}"), "exact"),
        (logged(lambda r: np.sqrt(np.sum(r * r)) + abs(r).max() + (r**2).sum() + r[0]), "exact"),
    ],
)
def test_ordinary_loops_trace(loop, basis):
    method = pr.Method.trace(loop)
    assert method.fractions == pickle.loads(pickle.dumps(method)).fractions == OHM.fractions
    assert [pr.check(method).to_dict()[key] for key in ("verdict", "basis")] == ["optimal", basis]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("convert", [lambda y: y, lambda y: np.array(y, dtype=float), lambda y: np.array(y, "f4")])
@pytest.mark.parametrize("widen", [lambda weight: weight, float])
def test_float32_weights_trace_and_are_never_called_exact(convert, widen):
    anchors = 1 / np.sqrt(np.arange(2, 14, dtype=np.float32))

    def loop(T, y0):
        y = y0 = convert(y0)
        for anchor in anchors:
            y = widen(anchor) * y0 + widen(1 - anchor) * T(y)
        return y

    method = pr.Method.trace(loop)
    assert method.H == pytest.approx(pr.Method.named("halpern:beta=1/sqrt(k+2)", steps=12).H, abs=1e-6)
    assert pr.check(method).to_dict()["basis"] == "rounded"


def test_a_snapped_float32_is_rounded_and_a_tiny_one_is_still_a_step():
    nearly_half, tiny = (pr.Method.trace(lambda T, y, w=w: y + w * (T(y) - y)) for w in np.float32([0.50000006, 1e-9]))
    assert (nearly_half.fractions, pr.check(nearly_half).to_dict()["basis"]) == ([[Fraction(1, 2)]], "rounded")
    assert tiny.H[0, 0] == pytest.approx(1e-9)


def adaptive(change, convert):
    def loop(T, y0):
        y, first, before = convert(y0), None, None
        for _ in range(8):
            residual = y - T(y)
            first = np.linalg.norm(residual) if first is None else first
            if (moved := change(residual, first, residual if before is None else before)) is None:
                break
            y, before = y - moved / 2, residual
        return y

    return loop


@pytest.mark.parametrize("convert", [lambda y: y, lambda y: np.array(y, dtype=float)])
@pytest.mark.parametrize(
    "change",
    [
        lambda r, *_: np.clip(r, -1e6, 1e6),
        lambda r, *_: np.clip(r, -1e100, 1e100),
        lambda r, *_: r / max(1, np.linalg.norm(r) / 1e12),
        lambda r, *_: None if np.linalg.norm(r) < 1e-12 else r,
        lambda r, *_: None if np.abs(r).max() < 1e-300 else r,
        lambda r, *_: None if np.linalg.norm(r) > 1e30 else r,
        lambda r, first, _: None if np.linalg.norm(r) < 1e-10 * first else r,
        lambda r, first, _: None if np.linalg.norm(r) > 1e10 * first else r,
        lambda r, _, before: r if r @ before > -0.999 * (r @ r) else r / 2,
        lambda r, *_: np.round(r, 14),
        lambda r, first, _: None if math.log10(np.linalg.norm(r) / first) < -8 else r,
        lambda r, first, before: r / 2 if np.linalg.norm(before) < np.linalg.norm(r) < 0.1 * first else r,
        lambda r, *_: np.clip(r, -100, 100) if isinstance(r, np.ndarray) else r,
        lambda r, *_: r / len(r),
        lambda r, *_: np.roll(r, 1),
    ],
)
def test_a_loop_that_depends_on_its_points_at_any_scale_is_refused(change, convert):
    with pytest.raises(pr.TraceError, match="no H-matrix"):
        pr.Method.trace(adaptive(change, convert))


def test_a_guard_against_overflow_gets_a_warning():
    with pytest.warns(pr.PepRunWarning, match="may depend on its points") as caught:
        method = pr.Method.trace(adaptive(lambda r, *_: r if np.isfinite(r @ r) else None, lambda y: y))
    assert method.fractions == pr.Method.named("km", N=9).fractions and caught[0].filename == __file__


def test_a_loop_that_never_ends_or_never_repeats_itself_is_refused():
    def until_converged(T, y):
        while np.linalg.norm(T(y) - y) > 1e-9:
            y = (y + T(y)) / 2
        return y

    rng = np.random.default_rng(0)
    for loop in (until_converged, lambda T, y: y + rng.random() * (T(y) - y)):
        with pytest.raises(pr.TraceError, match="no H-matrix"):
            pr.Method.trace(loop)


def test_a_symbol_as_a_weight_is_named():
    a = sympy.Symbol("a")
    with pytest.raises(pr.TraceError, match="the symbol a; substitute a number"):
        pr.Method.trace(lambda T, y: (1 - a) * y + a * T(y))


@pytest.mark.parametrize(
    "share",
    [
        lambda step, y, y0: min(1, 100 * np.linalg.norm(y) / np.linalg.norm(step)),
        lambda step, y, y0: 1 if np.linalg.norm(y) > 1e-6 * np.linalg.norm(y0) else 1 / 2,
    ],
)
def test_a_loop_that_depends_on_where_the_origin_is_is_refused(share):
    def loop(T, y0):
        y = y0
        for k in range(8):
            move = step(T, y0, y, k) - y
            y = y + share(move, y, y0) * move
        return y

    with pytest.raises(pr.TraceError, match="no H-matrix"):
        pr.Method.trace(loop)


@pytest.mark.parametrize("convert", [lambda y: y, lambda y: np.array(y, dtype=float)])
def test_a_loop_whose_state_outlives_a_run_is_never_traced_as_a_later_run(convert):
    warm_up, steps = iter([0.1] * 3), iter([0.5] * 4)

    def warming(T, y):
        y = convert(y)
        for _ in range(6):
            y = y + (T(y) - y) * next(warm_up, 0.5)
        return y

    def spent(T, y):
        y = convert(y)
        for each in steps:
            y = y + each * (T(y) - y)
        return y

    for loop in (warming, spent):
        with pytest.raises(pr.TraceError, match="no H-matrix"):
            pr.Method.trace(loop)


def test_a_loop_that_runs_in_one_shape_is_told_to_give_it():
    loop = logged(lambda r: np.linalg.norm(np.ones((4, 10)) @ r))
    with pytest.raises(pr.TraceError, match=r"shape is \(3,\) unless you give trace another"):
        pr.Method.trace(loop)
    assert pr.Method.trace(loop, shape=10).fractions == OHM.fractions
    assert pr.Method.trace(lambda T, y: converted(T, y.astype(complex).real), shape=(2, 2)).fractions == OHM.fractions
