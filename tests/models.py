"""Small models with exact answers, for the tests of equilibria, stability and cycles."""

from sympy import Symbol

from referee.symbolic.goals import read_goal, read_value
from referee.theorems.loading import paper_from_tables

PARAMETERS = dict.fromkeys("abcdr", "(0, oo)")


def paper(rules, domain="real", kind="maps", claims=(), **symbols):
    """Return a paper with one model, "m". The rules are separated by semicolons, and are for x, y and z."""
    states = dict(zip("xyz", rules.split(";"), strict=False))
    declared = {**PARAMETERS, **dict.fromkeys(states, domain), **symbols}
    listed = [
        {"id": f"claim-{i}", "model": "m", **claim} for i, claim in enumerate(claims or [{"show": "x = x"}])
    ]
    return paper_from_tables({"symbols": declared, kind: {"m": states}, "claims": listed}, "test")


def model(rules, domain="real", kind="maps", **symbols):
    return read_goal(paper(rules, domain, kind, **symbols).vocabulary, "x = x", model="m").model


def flow(rules, domain="real", **symbols):
    return model(rules, domain, "flows", **symbols)


def value(text):
    """Read a term or a statement in the parameters and the states."""
    return read_value(paper("x; y; z").vocabulary, text)


def point(text):
    return tuple(map(value, text.split(";")))


x, y, z = map(Symbol, "xyz")
