"""Claims files in which a comment under each id gives the verdict that is right."""

import re
from pathlib import Path

import pytest

from referee.theorems.deciding import decide, replay
from referee.theorems.loading import load
from referee.theorems.verdicts import Settings, Verdict

FILES = ("algebra", "corners", "classical", "dynamics", "global")
ALLOWED = {"true": {"proved", "supported"}, "false": {"refuted", "suspect"}}


def cases():
    for name in FILES:
        paper = load(Path(__file__).parents[1] / "acceptance" / f"{name}.toml")
        answers = dict(re.findall(r'^id = "(.+)"\n# answer: (\w+)', paper.source, re.MULTILINE))
        for claim in paper.claims:
            yield pytest.param(paper, claim, answers[claim.id], id=f"{name}:{claim.id}")


@pytest.mark.parametrize(("paper", "claim", "answer"), list(cases()))
def test_the_verdict_is_the_known_one(paper, claim, answer):
    found = decide(paper, claim, Settings())
    assert found.verdict.value in ALLOWED.get(answer, {answer}), found.reason
    assert found.verdict is not Verdict.REFUTED or replay(paper, claim, found)
