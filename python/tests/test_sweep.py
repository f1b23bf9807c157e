import multiprocessing
import os
import signal
import sys

import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster

import pep_run as pr


def test_records_keep_their_order_and_a_bad_problem_stops_nothing():
    ohm, seen = pr.Method.named("ohm", N=5), []
    problems = [
        pr.Method.named("ohm", N=30),
        {"method": ohm, "operator_class": "no"},
        "text",
        {"method": ohm, "noise": 0},
    ]
    table = pd.DataFrame(pr.sweep(problems, progress=lambda *counts: seen.append(counts), solver="structured"))
    assert list(table.status) == ["solved", "error", "error", "solved"] and "unknown name" in table.error[1]
    assert list(table.value[[0, 3]]) == pytest.approx([4 / 900, 4 / 25])
    assert seen == [(done, 4) for done in range(1, 5)]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_nothing_is_lost_when_a_dask_worker_is_killed_half_way():
    lengths = [40 + n % 30 for n in range(80)]
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        victim = min(client.run(os.getpid).values())

        def kill_half_way(done, total):
            if done == total // 2:
                os.kill(victim, signal.SIGKILL)

        records = pr.sweep([pr.Method.named("ohm", N=n) for n in lengths], client, progress=kill_half_way)
        assert any(event["action"] == "remove-worker" for _, event in client.get_events("all"))
    assert [record["value"] for record in records] == pytest.approx([4 / n**2 for n in lengths], rel=1e-6)


def test_a_multiprocessing_pool_is_an_executor_and_records_have_the_classs_verdict():
    problems = [pr.Method.named("accelerated-proximal-point", N=5), "text", pr.Method.named("eag", steps=2)]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        proximal, bad, anchored = pr.sweep(problems, pool)
    assert (proximal["verdict"], proximal["class_verdict"]) == ("not-invariant", "optimal")
    assert (proximal["value"], bad["status"], anchored["class_verdict"]) == (pytest.approx(1 / 25), "error", None)


def test_a_callers_own_keys_reach_the_records():
    ohm = pr.Method.named("ohm", N=4)
    good, bad = pr.sweep([{"method": ohm, "step": 0.5, "name": "mine"}, {"method": None, "step": 1}])
    assert (good["step"], good["name"], good["value"]) == (0.5, "mine", pytest.approx(1 / 4))
    assert (bad["step"], bad["status"]) == (1, "error")
    with pytest.warns(pr.PepRunWarning, match="'noise'"):
        pr.sweep([{"method": ohm, "nosie": 0.1}])
    with pytest.raises(pr.InputError, match="value"):
        pr.sweep([{"method": ohm, "value": 1}])
