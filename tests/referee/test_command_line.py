"""`referee check`, `new`, `list` and `replay`, as the contract states them."""

import json
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest

from referee.running import runner
from tests.referee.helpers import SOURCE


def pretend(monkeypatch, **changes):
    """Answer each task at once, for tests of what is done with results."""

    def run(tasks, *_):
        return [replace(task.unfinished("pretence", "nothing was tried"), **changes) for task in tasks]

    monkeypatch.setattr(runner, "run", run)


def test_json_has_the_verdicts_and_is_the_same_whatever_the_jobs(command, folder):
    status, out, err = command("check", "paper.toml", "--json", "--seed", "3", "--jobs", "1")
    assert (status, err) == (1, "")
    answer = json.loads(out)
    (paper,) = answer["papers"]
    true, false = paper["claims"]
    assert (answer["format"], paper["id"], paper["skipped"][0]["id"]) == (1, "paper", "prose")
    assert (true["verdict"], true["witness"], false["verdict"]) == ("proved", None, "refuted")
    assert 0 < Fraction(false["witness"]["x"]) <= Fraction(false["witness"]["r"]) < 1
    assert [path.name for path in folder.iterdir()] == ["paper.toml"]
    assert command("check", "paper.toml", "--json", "--seed", "3", "--jobs", "2") == (status, out, err)


def test_a_replay_confirms_a_saved_refutation_and_nothing_that_was_altered(command, folder):
    (folder / "paper.toml").write_text(
        SOURCE.replace('id = "false"', 'id = "false"\nerratum = "Needs x > r."')
    )
    status, out, _ = command("check", "paper.toml", "--jobs", "1")
    assert status == 0
    assert "witness: r = " in out and "\x1b" not in out
    (folder / "paper.toml").unlink()

    text = (folder / "reports/paper.json").read_text()
    moved = json.loads(text)
    moved["papers"][0]["claims"][1]["witness"]["x"] = "2"
    altered = {
        "witness.json": json.dumps(moved),
        "statement.json": text.replace("x^2 > r*x", "x^2 > -r*x"),
        "half.json": text.replace("x^2 > r*x", "x^2 > 2*r*x", 1),
    }
    for name, content in altered.items():
        (folder / name).write_text(content)
    status, out, _ = command("replay", "reports/paper.json", *altered, "--jobs", "1")
    assert status == 1
    assert [line.split()[0] for line in out.splitlines()] == ["confirmed", "FAILED", "FAILED", "FAILED", "1"]


def test_an_erratum_is_met_only_by_a_real_failure(command, folder, monkeypatch):
    pretend(monkeypatch)
    (folder / "paper.toml").write_text('[[claims]]\nid = "a"\nshow = "1 < 0"\nerratum = "Reversed."')
    status, out, _ = command("check", "paper.toml")
    assert status == 1
    assert "erratum not confirmed: Reversed." in out


def test_a_bug_of_the_toolkit_is_announced_and_no_report_is_written(command, folder, monkeypatch):
    pretend(monkeypatch, bug=True)
    status, _, err = command("check", "paper.toml")
    assert status == 1
    assert 'BUG IN REFEREE, at claim "true"' in err
    assert not (folder / "reports").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("check missing.toml", "no such file or bundled paper"),
        ("check .", "cannot be read"),
        ("check empty.toml", "no claim to check"),
        ("check paper.toml --claim flase", 'Did you mean "false"?'),
        ("check paper.toml ./paper.toml", 'two papers have the id "paper"'),
        ("check paper.toml --out paper.toml/reports", "not a folder"),
        ("check paper.toml --budget nan", "a positive number of seconds"),
        ("check paper.toml --jobs 0", "--jobs"),
        ("check paper.toml --scheduler nonsense://127.0.0.1", "the cluster cannot be used"),
        ("new paper.toml", "exists already"),
        ("replay paper.toml", "not valid JSON"),
        ("replay newer.json", "format 2 is newer"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(command, folder, arguments, message):
    (folder / "empty.toml").touch()
    (folder / "newer.json").write_text('{"format": 2, "papers": [{}]}')
    status, out, err = command(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err
    assert (folder / "paper.toml").read_text() == SOURCE


def test_a_strangers_text_stays_text_on_the_terminal(command, folder, monkeypatch):
    pretend(monkeypatch)
    text = r"[red]\u001b[2J\u202e\nproved"
    claim = f'[paper]\ntitle = "{text}"\n[[claims]]\nid = "{text}"\nshow = "1 > 0"\n'
    (folder / "paper.toml").write_text(claim)
    (folder / "bad.toml").write_text(claim + "oops = 1")
    for arguments in (("check", "paper.toml"), ("list", "paper.toml"), ("check", "bad.toml")):
        shown = "".join(command(*arguments)[1:])
        assert r"[red]\x1b[2J\u202e" in shown
        assert not any(line.startswith("proved") for line in shown.splitlines())


def test_list_shows_claims_and_skipped_statements(command):
    status, out, _ = command("list", "paper.toml")
    assert status == 0
    assert [line.split()[0] for line in out.splitlines()] == ["paper:", "true", "false", "prose"]


def test_help_and_the_idle_plugin_do_not_load_the_engine(pytestconfig):
    program = "import sys, referee.commands, referee.plugin; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=pytestconfig.rootpath, text=True)
    assert not {"sympy", "numpy", "lark", "matplotlib"} & set(loaded.split())
