"""The evolutionary stable distribution (ESD): the steady state that no absent species can invade."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from flint import arb, arb_mat, ctx

from referee.numeric.balls import precision
from referee.numeric.competition.system import Coefficients, Competition
from referee.numeric.floats import Array
from referee.numeric.minimising import Numbers, balls_of, minimise
from referee.symbolic.errors import InputError

_MOST_DIGITS = 1000


@dataclass(frozen=True, eq=False)
class Distribution:
    """An ESD, and how far it can be trusted."""

    f: Array
    R: Array
    H: float
    support: tuple[int, ...]
    """The species that are present, counted from 0."""
    certified: bool
    """Whether Arb has shown that the balls hold the only ESD. If not, `note` says why."""
    note: str
    residual: float
    """An upper bound on how far the polished point is from the KKT conditions (4.4)."""
    f_balls: tuple[arb, ...] = field(repr=False)
    R_balls: tuple[arb, ...] = field(repr=False)
    H_ball: arb = field(repr=False)


class Objective:
    """H(f) = -Σ a*_j f_j - Σ m_k R*_k log(m_k + h Σ_j K_jk f_j), in floats or in balls."""

    def __init__(self, system: Competition) -> None:
        self._system = system
        self._balls: dict[int, Coefficients] = {}

    def coefficients(self, f: Numbers) -> Coefficients:
        """Return the coefficients in the same kind of number as f."""
        if f.dtype != object:
            return self._system.floats
        if ctx.prec not in self._balls:
            self._balls[ctx.prec] = self._system.exact.converted(arb)
        return self._balls[ctx.prec]

    def value(self, f: Numbers) -> arb | float:
        c = self.coefficients(f)
        eaten = c.uptake(f)
        value: arb | float = c.R_star @ (eaten - c.m * np.log(c.m + eaten)) - c.a @ f
        return value

    def gradient(self, f: Numbers) -> Numbers:
        c = self.coefficients(f)
        eaten = c.uptake(f)
        # This is -G(R), with R* - R written so that it is exactly zero where nothing is eaten.
        return np.asarray((c.K @ (c.R_star * eaten / (c.m + eaten))) * c.h - c.a)

    def hessian(self, f: Numbers, among: Sequence[int]) -> Numbers:
        c = self.coefficients(f)
        M = c.K[list(among)] * (np.sqrt(c.m * c.R_star) * c.h / (c.m + c.uptake(f)))
        if f.dtype != object:
            return np.asarray(M @ M.T)
        factor = arb_mat(M.tolist())
        return np.array((factor * factor.transpose()).tolist(), dtype=object)


def esd(system: Competition, *, digits: int = 30) -> Distribution:
    """Return the ESD, found by minimising H over f ≥ 0, with f to so many digits of its largest entry.

    >>> result = esd(Competition(a=[1, -1], K=[[2, 0], [1, 1]], m=[1, 1], R_star=[1, 1]))
    >>> result.f.tolist(), result.R.tolist(), result.certified
    ([0.5, 0.0], [0.5, 1.0], True)
    """
    if not isinstance(digits, int) or not 1 <= digits <= _MOST_DIGITS:
        raise InputError(f"a whole number from 1 to {_MOST_DIGITS} is needed", "digits")
    objective = Objective(system)
    found = minimise(objective, np.zeros(system.size), max(digits, 17))
    f = balls_of(found.enclosure or found.point)
    with precision(found.bits):
        R, H = objective.coefficients(f).resources(f), arb(objective.value(f))
    certified = found.enclosure is not None
    return Distribution(
        f=np.where(f > 0, f.astype(float), 0.0),
        R=R.astype(float),
        H=float(H),
        support=tuple(np.flatnonzero(f > 0).tolist()),
        certified=certified,
        note=_note(singular=system.is_singular(), certified=certified),
        residual=float(found.residual),
        f_balls=tuple(f),
        R_balls=tuple(R),
        H_ball=H,
    )


def _note(*, singular: bool, certified: bool) -> str:
    if singular and certified:
        return "K is singular, so an ESD may not be unique in general. This one is certified to be."
    if singular:
        return "K is singular, so the ESD may not be unique. Every ESD has the same R and H."
    if certified:
        return "The ESD is unique, and its KKT conditions are certified."
    return "The ESD is unique, but K is too nearly singular to enclose it. Ask for more digits."
