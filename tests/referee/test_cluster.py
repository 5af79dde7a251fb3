"""A real Dask cluster on the loopback interface."""

from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from distributed import LocalCluster

from referee.running.runner import plan, run
from referee.theorems.loading import read_paper
from referee.theorems.verdicts import Settings, Verdict
from tests.referee.helpers import SOURCE, eventually, has_ended, mishap


@pytest.fixture
def address():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        yield cluster.scheduler_address


def test_a_cluster_gives_the_same_results_even_when_a_worker_is_lost(address, crew, tmp_path):
    marker = tmp_path / "pids"
    claims = plan([read_paper(SOURCE)], None, Settings(seed=7), None)
    with ThreadPoolExecutor() as background:
        running = background.submit(run, [mishap("hang-once", marker=marker), *claims], address)
        assert eventually(lambda: marker.exists() or running.done())
        fork, server = marker.read_text().split()
        psutil.Process(int(server)).parent().kill()
        retried, *results = running.result()
    assert retried.verdict is Verdict.PROVED
    assert results == run(claims, crew)
    assert [result.verdict for result in results] == [Verdict.PROVED, Verdict.REFUTED]
    assert eventually(lambda: has_ended(fork) and has_ended(server))
