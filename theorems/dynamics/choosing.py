"""Simulating a claim that asks only for some value of a symbol. It can be supported, and never refuted."""

from __future__ import annotations

import numpy as np

from referee.numeric import floats
from referee.numeric.clouds import Cloud, holds, select
from referee.symbolic.terms import symbols_in
from referee.theorems.dynamics.evidence import Tally
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.simulating import Plan, simulate
from referee.theorems.verdicts import Finding, Verdict

_CHOICES = 50
_SHARE_NEEDED = 0.95


def search_for_choices(question: Question, cloud: Cloud, plan: Plan) -> Finding:
    """Give each sampled case many values of the chosen symbols, the hinted one first."""
    count = len(cloud[question.chosen[0]])
    cases = np.arange(count) // _CHOICES
    trial = {x: values if x in question.chosen else values[cases] for x, values in cloud.items()}
    for x, hint in question.goal.hints.items():
        if x in question.chosen and symbols_in(hint) <= set(trial):
            trial[x] = np.where(np.arange(count) % _CHOICES, trial[x], floats.evaluate([hint], trial)[0])
    if universal := [values for x, values in trial.items() if x not in question.chosen]:
        cases = np.unique(np.array(universal), axis=1, return_inverse=True)[1].ravel()
    else:
        cases = np.zeros(count, dtype=int)
    valid = holds(question.allowed, trial)
    simulation = simulate(question, select(trial, valid), plan)
    tally = Tally.of(simulation)
    met, every = len(np.unique(cases[valid][tally.agree])), len(np.unique(cases[valid][~tally.outside]))
    names = ", ".join(str(x.name) for x in question.chosen)
    seen = (
        f"Simulated {valid.sum():,} orbits in {every:,} cases. A value of {names} that works was found in "
        f"{met:,}."
    )
    if met and met >= _SHARE_NEEDED * every:
        return Finding(Verdict.SUPPORTED, "simulation", evidence=(seen,))
    return Finding(
        Verdict.UNDECIDED,
        "simulation",
        f"no value of {names} was found for some cases; a hint may help",
        evidence=(seen,),
    )
