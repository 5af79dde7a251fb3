import sys

import pytest

from referee.commands import main
from referee.running.workers import Crew
from tests.referee.helpers import SOURCE


@pytest.fixture(scope="session")
def crew():
    with Crew(1) as crew:
        yield crew


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working directory that holds paper.toml."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "paper.toml").write_text(SOURCE)
    return tmp_path


@pytest.fixture
def command(folder, monkeypatch, capsys):
    """Run the command line in this process, and return its exit status, output and error output."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["referee", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run
