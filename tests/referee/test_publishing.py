"""Reports are replaced whole or left untouched, and a small run never costs a larger one's results."""

import errno
import os
import signal
from dataclasses import replace
from functools import partial

import pytest

from referee import publishing
from referee.files import write_all
from referee.saving import load_results
from referee.symbolic.errors import InputError
from referee.theorems.loading import read_paper
from referee.theorems.results import Mend, PaperResult, Result
from referee.theorems.verdicts import Comparison, Finding, Formula, Settings, Step, Verdict
from tests.referee.helpers import SOURCE

FORMULA = Formula("x > 0", "x > 0")
FINDING = Finding(
    Verdict.SUSPECT,
    "first run",
    witness={"r": "1/2", "x": "[0.1, 0.2]"},
    values=(Comparison(FORMULA, "1", "2", False),),
    argument=(Step("because", FORMULA, (Step("of this"),)),),
    certificate={"kind": "example", "box": [["0", 1.5], None]},
)


def checked(name="paper", only=("true", "false"), source=SOURCE, method="first run", seed=0):
    paper = read_paper(source, name)
    mends = (Mend(("x > r",), "x^2 > r*x", Verdict.PROVED, "one more hypothesis"),)
    results = tuple(Result(paper.claim(one), replace(FINDING, method=method), mends) for one in only)
    return PaperResult(paper, results, Settings(seed), {"referee": "1"})


@pytest.fixture
def publish(crew):
    return partial(publishing.publish, crew=crew)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_saved_results_read_back_as_they_were(publish, tmp_path):
    publish([checked()], tmp_path)
    assert load_results(tmp_path / "paper.json") == [checked()]


def test_a_run_on_one_paper_keeps_the_others_in_the_index(publish, tmp_path):
    publish([checked("one"), checked("two")], tmp_path / "together")
    for name in ("two", "one"):
        publish([checked(name)], tmp_path / "apart")
    assert contents(tmp_path / "apart") == contents(tmp_path / "together")


def test_a_run_on_one_claim_updates_it_within_the_full_report(publish, tmp_path):
    publish([checked()], tmp_path)
    publish([checked(only=["false"], method="second run")], tmp_path)
    (saved,) = load_results(tmp_path / "paper.json")
    assert [result.finding.method for result in saved.results] == ["first run", "second run"]


@pytest.mark.parametrize(
    "change", [{"source": SOURCE.replace("r < 1", "r < 2")}, {"seed": 1}], ids=["file", "seed"]
)
def test_a_run_on_one_claim_leaves_a_full_report_that_it_cannot_join(publish, tmp_path, change):
    publish([checked()], tmp_path)
    before = contents(tmp_path)
    publication = publish([checked(only=["false"], **change)], tmp_path)
    assert contents(tmp_path) == before
    assert "is left as it was" in publication.warnings[0]


def test_a_report_that_drops_out_of_the_index_is_mentioned(publish, tmp_path):
    publish([checked("one")], tmp_path)
    (tmp_path / "one.json").write_text("{")
    assert "one.json: this is not valid JSON" in publish([checked("two")], tmp_path).warnings[0]


def test_somebodys_own_readme_is_kept(publish, tmp_path):
    (tmp_path / "README.md").write_text("# My project\n")
    publish([checked()], tmp_path)
    assert (tmp_path / "README.md").read_text() == "# My project\n"
    assert "paper.md" in (tmp_path / "index.md").read_text()


def test_figures_that_take_too_long_cost_only_themselves(publish, tmp_path, monkeypatch):
    figure = '[[figures]]\nid = "square"\nkind = "graph"\nx = "x"\ny = "x^2"\nx_range = [1, 2]'
    monkeypatch.setattr(publishing, "_DRAWING_SECONDS", 1e-9)
    (warning,) = publish([checked(source=SOURCE + figure)], tmp_path).warnings
    assert "has no figures: the budget" in warning
    assert sorted(contents(tmp_path)) == ["README.md", "paper.json", "paper.md"]
    monkeypatch.undo()
    assert not publish([checked(source=SOURCE + figure)], tmp_path).warnings
    assert (tmp_path / "paper/square.png").read_bytes().startswith(b"\x89PNG")


def test_a_disk_that_fills_up_leaves_every_file_as_it_was(tmp_path, monkeypatch):
    write_all(tmp_path, {"a": b"old", "b": b"old"})
    room = iter([True, False])

    def flush(_):
        if not next(room):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", flush)
    with pytest.raises(InputError, match="No space left"):
        write_all(tmp_path, {"a": b"new", "b": b"new"})
    assert contents(tmp_path) == {"a": b"old", "b": b"old"}


def test_ctrl_c_waits_until_every_file_is_in_place(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGINT))
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        write_all(tmp_path, {"a": b"new", "b": b"new"})
    signal.signal(signal.SIGINT, earlier)
    assert contents(tmp_path) == {"a": b"new", "b": b"new"}


def test_no_name_leads_out_of_the_folder(tmp_path):
    for name in ("../escaped", str(tmp_path / "escaped")):
        with pytest.raises(InputError, match="outside"):
            write_all(tmp_path / "out", {name: b""})
    assert not contents(tmp_path)
