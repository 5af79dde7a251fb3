"""A claim that hangs or crashes is undecided, the others finish, and no process is left."""

import signal
import subprocess
import sys
from contextlib import closing

import pytest

from referee.running.runner import run
from referee.running.workers import Crew, Worker
from referee.theorems.verdicts import Verdict
from tests.referee.helpers import eventually, has_ended, mishap


@pytest.fixture(scope="module")
def worker():
    with closing(Worker()) as worker:
        yield worker


@pytest.mark.parametrize(
    ("task", "reason"),
    [
        (mishap("hang", budget=0.2), "the budget of 0.2 s ran out"),
        (mishap("raise"), "ZeroDivisionError: in a library"),
        (mishap("segfault"), "SIGSEGV"),
        (mishap("exhaust"), "more memory"),
        (mishap("kill-server"), "was killed"),
    ],
    ids=lambda value: getattr(getattr(value, "claim", None), "id", ""),
)
def test_a_mishap_is_undecided_and_the_next_claim_is_checked(worker, task, reason):
    result = worker.perform(task)
    assert (result.verdict, result.bug) == (Verdict.UNDECIDED, False)
    assert reason in result.finding.reason
    assert worker.perform(mishap("fine")).verdict is Verdict.PROVED


def test_a_contradiction_is_a_bug_and_never_a_verdict(worker):
    result = worker.perform(mishap("contradict"))
    assert (result.verdict, result.bug) == (Verdict.UNDECIDED, True)
    assert "a proof and a witness" in result.finding.reason


def test_a_claim_sees_nothing_of_the_one_before(worker):
    assert [worker.perform(mishap("fine")).finding.method for _ in range(2)] == ["after 0 others"] * 2


def test_results_keep_their_order_and_chatter_stays_off_standard_output(capfd):
    tasks = [mishap("hang", budget=0.5), mishap("chatter"), mishap("fine")]
    with Crew(2) as crew:
        assert [result.id for result in run(tasks, crew)] == ["hang", "chatter", "fine"]
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=lambda stop: stop.name)
def test_no_process_outlives_a_run_that_is_stopped(stop, tmp_path, pytestconfig):
    marker = tmp_path / "pids"
    program = f"""
import pathlib, signal
from referee.running.runner import run
from referee.running.workers import Crew
from tests.referee.helpers import mishap
signal.signal(signal.SIGINT, signal.default_int_handler)
with Crew() as crew:
    run([mishap("hang", marker=pathlib.Path({str(marker)!r}))], crew)
"""
    with subprocess.Popen([sys.executable, "-c", program], cwd=pytestconfig.rootpath) as parent:
        eventually(lambda: marker.exists() or parent.poll() is not None)
        parent.send_signal(stop)
    assert eventually(lambda: all(map(has_ended, marker.read_text().split())))
