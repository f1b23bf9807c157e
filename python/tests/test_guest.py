import ctypes
import sys
import threading

import pytest

import pep_run as pr

on_unix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and fork")


class Mine(Exception):
    pass


def test_a_callbacks_exception_comes_back_as_itself():
    mine = Mine("mine")

    def fail(_):
        raise mine

    for call in (lambda: pr.simulate(pr.Method.named("km", N=3), fail, [1.0]), lambda: pr.optimize(fail, [1.0])):
        with pytest.raises(Mine) as caught:
            call()
        assert caught.value is mine


def test_other_threads_run_during_a_solve():
    method, ticks = pr.Method.named("ohm", N=150), 0
    solver = threading.Thread(target=pr.analyse, args=(method,))
    solver.start()
    while solver.is_alive():
        solver.join(0.001)
        ticks += 1
    assert ticks > 10


@on_unix
@pytest.mark.parametrize(
    "work",
    [
        "pr.analyse(pr.Method.named('ohm', N=140), all_pairs=True, tol=1e-15)",
        "pr.sweep([pr.Method.named('ohm', N=120)] * 100, all_pairs=True)",
    ],
)
def test_ctrl_c_stops_work_that_would_take_minutes(script, work):
    source = f"""
import os, signal, threading, pep_run as pr
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    {work}
except KeyboardInterrupt:
    print(round(pr.analyse(pr.Method.named("ohm", N=4)).value, 6))
"""
    assert script(source) == "0.25"


@on_unix
def test_ctrl_c_ends_a_search_with_the_best_so_far(script):
    source = """
import itertools, os, signal, warnings, pep_run as pr
signal.signal(signal.SIGINT, signal.default_int_handler)
calls = itertools.count()
def build(x):
    if next(calls) == 200:
        os.kill(os.getpid(), signal.SIGINT)
    return pr.Method.named("km", alpha=x)
with warnings.catch_warnings(record=True) as caught:
    found = pr.optimize(build, [0.9] * 12, restarts=10**6)
fields = found.to_dict()
print(fields["stopped"], found.value < fields["start_value"], "best so far" in str(caught[0].message))
"""
    assert script(source) == "interrupted True True"


@on_unix
def test_a_second_ctrl_c_stops_a_search(script):
    source = """
import itertools, os, signal, threading, pep_run as pr
heard, calls = threading.Semaphore(0), itertools.count()
def hear(*_):
    heard.release()
    raise KeyboardInterrupt
signal.signal(signal.SIGINT, hear)
def build(x):
    for _ in range(2 if next(calls) == 200 else 0):
        os.kill(os.getpid(), signal.SIGINT)
        heard.acquire()
    return pr.Method.named("km", alpha=x)
try:
    pr.optimize(build, [0.9] * 12, restarts=10**6)
except KeyboardInterrupt:
    print(round(pr.analyse(pr.Method.named("ohm", N=4)).value, 6))
"""
    assert script(source) == "0.25"


@on_unix
def test_a_forked_pool_works_after_the_parent_has_solved(script):
    source = """
import multiprocessing, pep_run as pr
methods = [pr.Method.named("ohm", N=n) for n in (4, 40, 80)]
pr.analyse(methods[2])
with multiprocessing.get_context("fork").Pool(2) as pool:
    print([round(report.value * method.N**2, 5) for method, report in zip(methods, pool.map(pr.analyse, methods))])
"""
    assert script(source) == "[4.0, 4.0, 4.0]"


@pytest.mark.skipif(sys.platform != "linux", reason="only there are symbols shared between libraries")
def test_no_lapack_symbol_is_exported():
    library = ctypes.CDLL(pr._native.__file__)
    assert hasattr(library, "PyInit__native")
    assert not [name for name in ("dsyevr_", "dgemm_", "dpotrf_", "dgesdd_", "dsyr2k_") if hasattr(library, name)]


@pytest.mark.parametrize("modules", ["pep_run, scipy.linalg", "scipy.linalg, pep_run"])
def test_scipy_may_come_before_or_after(script, modules):
    source = f"""
import {modules}
report = pep_run.analyse(pep_run.Method.named("ohm", N=8), solver="clarabel")
print(round(report.value, 6), scipy.linalg.eigvalsh(report.gram).min() > -1e-9)
"""
    assert script(source) == "0.0625 True"


def test_a_time_limit_leaves_bounds_and_no_value():
    method = pr.Method.named("km", N=30)
    report = pr.analyse(method, max_seconds=0)
    assert report.status == "failed" and report.lower == pytest.approx((29 / 30) ** 29 / 7.5)
    with pytest.raises(pr.NotSolvedError, match="time ran out"):
        _ = report.value
    assert [
        record["status"] for record in pr.sweep([method, {"method": method, "max_seconds": 1e6}], max_seconds=0)
    ] == [
        "failed",
        "solved",
    ]
    with pytest.raises(pr.InputError, match="0 or more"):
        pr.analyse(method, max_seconds=-1)
    with pytest.raises(pr.InputError, match="max_seconds: nan"):
        pr.analyse(method, max_seconds=float("nan"))
    assert pr.analyse(method, max_seconds=float("inf")).status == "solved"
    assert pr.optimize("km", N=3, max_seconds=0).value > 0


@on_unix
def test_ctrl_c_raises_with_the_bounds_so_far(script):
    source = """
import os, signal, threading, pep_run as pr
signal.signal(signal.SIGINT, signal.default_int_handler)
method = pr.Method.named("eag", steps=100)
threading.Timer(3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    pr.analyse(method)
except KeyboardInterrupt as stop:
    print(0.02 < stop.report.lower < 0.02458037 < stop.report.upper, str(stop.report.lower) in str(stop))
"""
    assert script(source) == "True True"
