import os
import threading
import time
from pathlib import Path

import dask
import numpy as np
import psutil
import pytest

import quimper as qp
from quimper import distributed

ROOT = Path(__file__).parents[2]
WAVES = "variables x in [-30,30]; y in [-30,30]; constraints sin(x*y) = 0.3; cos(x + y^2) = 0.1; end"


@pytest.fixture(scope="module")
def client():
    with distributed.Cluster(workers=2).connect() as client:
        yield client


def same_roots(first, second):
    assert first.status == second.status == "complete"
    assert [each.count for each in first.sets.values()] == [each.count for each in second.sets.values()]
    np.testing.assert_allclose(first["solution"].boxes, second["solution"].boxes, atol=1e-9)


def test_a_local_cluster_listens_on_loopback_only(client):
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    listening = {link.laddr.ip for each in processes for link in each.net_connections() if link.status == "LISTEN"}
    assert listening == {"127.0.0.1"}


def test_the_same_roots_even_when_a_worker_is_killed(client):
    model, killed = qp.parse(WAVES), []

    def kill_a_busy_worker():
        pids = client.run(os.getpid)
        while not killed:
            for address in [address for address, tasks in client.processing().items() if tasks][:1]:
                psutil.Process(pids[address]).kill()
                killed.append(address)
            time.sleep(0.2)

    threading.Thread(target=kill_a_busy_worker, daemon=True).start()
    result = distributed.solve(model, distributed.Cluster(client, task_seconds=0.05))
    assert killed and result["solution"].count > 10_000
    same_roots(result, model.solve())
    assert "no two boxes" in model.verify(result)


def test_pave_and_optimize(client):
    ring = qp.load(ROOT / "examples/marks.qpr")
    ours, alone = distributed.pave(ring, distributed.Cluster(client, task_seconds=0.005), eps=1e-4), ring.pave(eps=1e-4)
    assert sorted(ours["inner"].boxes.tolist()) == sorted(alone["inner"].boxes.tolist())
    can = qp.load(ROOT / "examples/can.qpr")
    (lo, hi), (other_lo, other_hi) = distributed.optimize(can, client).objective, can.optimize().objective
    assert lo <= other_hi and other_lo <= hi and hi - lo <= 1e-3 * hi


def test_a_stopped_search_is_saved_and_resumes_in_one_process(client, tmp_path):
    model = qp.parse(WAVES)
    part = distributed.solve(model, distributed.Cluster(client, checkpoint=tmp_path / "part.json"), max_boxes=500)
    assert part["pending"].count > 0
    same_roots(model.solve(resume=qp.Result.load(tmp_path / "part.json")), model.solve())


def test_claims_and_all_minimisers(client):
    assert distributed.prove(qp.load(ROOT / "examples/lyapunov.qpr"), client).verdict == "true"
    assert distributed.prove(qp.parse("variables x in [0,9]; constraints x^2 <= 80; end"), client).verdict == "false"
    wells = distributed.optimize(qp.parse("variables x in [-5,5]; minimize (x^2 - 4)^2;"), client, all=True)
    np.testing.assert_allclose(np.sort(wells.points[:, 0]), [-2, 2], atol=0.02)


def test_a_command_that_needs_one_process_says_so():
    with pytest.raises(AttributeError, match="does not run on a cluster"):
        _ = distributed.traj


def test_a_contractors_own_timeout_reaches_the_caller(client):
    def impatient(box):
        raise TimeoutError("the instrument is silent")

    model = qp.parse(WAVES)
    with pytest.raises(TimeoutError, match="instrument"):
        distributed.solve(model, client, contractor=qp.contractor(impatient, model["x"]), timeout=60)


def test_a_task_that_kills_every_worker_leaves_a_result_to_resume():
    model = qp.parse("variables x in [1, 99]; constraints sin(x) = 0; end")
    part = model.solve(max_boxes=9, threads=1)
    deadly = qp.contractor(lambda box: os._exit(1), model["x"])
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        pytest.warns(UserWarning, match="workers kept dying"),
    ):
        stopped = distributed.solve(model, distributed.Cluster(workers=1), contractor=deadly, resume=part, timeout=120)
    assert stopped.status == "interrupted" and stopped["solution"].count == part["solution"].count
    assert len(model.solve(resume=stopped)) == 31
