"""The examples in the README and the docs do what they show.

Each page runs in a scratch folder, in order. A `toml` block that starts with `# NAME.toml` is saved under
that name. A `pycon` block is a doctest. In a `console` block each `$ referee ...` is run, and the lines below
it must be among its output, in order; `...` stands for any text.
"""

import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from referee.symbolic import limits

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(toml|pycon|console)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])
    if any(kind != "toml" for kind, _ in BLOCK.findall(page.read_text(encoding="utf-8")))
]


def run_commands(block):
    for session in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, *shown = session.splitlines()
        assert command.startswith("referee "), f"only referee can be run: {command}"
        output = subprocess.run(
            [sys.executable, "-m", *shlex.split(command, comments=True)],
            env={**os.environ, "PYTHONPATH": str(ROOT)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        assert "Traceback" not in output.stdout and (shown or output.returncode == 0), output.stdout
        lines = iter(output.stdout.splitlines())
        for wanted in shown:
            pattern = ".*".join(map(re.escape, wanted.rstrip().split("...")))
            found = wanted.strip() == "..." or any(re.fullmatch(pattern, line.rstrip()) for line in lines)
            assert found, f"{command} did not print {wanted!r}:\n{output.stdout}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_do_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if kind == "console":
            run_commands(block)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False).failed
            names = test.globs
        elif named := re.match(r"# (\S+\.toml)\n", block):
            Path(named[1]).write_text(block, encoding="utf-8")


def test_the_stated_limits_are_those_in_force():
    stated = re.findall(r"\| (\d[\d,]*)[\w ]* \|$", (ROOT / "docs/input.md").read_text("utf-8"), re.MULTILINE)
    in_force = [f"{value:,}" for name, value in vars(limits).items() if name.isupper()]
    assert sorted(stated) == sorted(in_force)
