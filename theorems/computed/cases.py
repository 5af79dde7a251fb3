"""One case of a plan: its minimisers, runs and determinants in balls, and their cross-check in mpmath."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import numpy as np
from flint import arb, arb_mat, ctx
from sympy import Expr, Symbol

from referee.numeric import balls, precise
from referee.numeric.minimising import minimise
from referee.numeric.precise import Real
from referee.numeric.programs import Evaluator, compile_terms
from referee.numeric.ridges import ConvexFormula
from referee.numeric.stepping import states_after
from referee.symbolic.computed_terms import After
from referee.symbolic.errors import Inconsistency, InputError, OutOfReach
from referee.symbolic.goals import read_goal
from referee.symbolic.language.vocabulary import Vocabulary
from referee.symbolic.logic import Form
from referee.symbolic.models import running
from referee.symbolic.terms import substitution, symbols_in
from referee.theorems.computed.plans import Plan, plan_for

BITS = 256
_RUN_ACCURACY = 128
_CROSS_CHECK_OPERATIONS = 200_000
_NEIGHBOURS = 4


class Case:
    """Exact values for a plan's free symbols, and everything that follows from them."""

    def __init__(self, plan: Plan, chosen: Mapping[Symbol, Expr]) -> None:
        put = substitution(chosen)
        self.plan = plan
        self.exact = {**chosen, **{x: put(value) for x, value in plan.fixed.items()}}
        self.enclosed: dict[Symbol, arb] = {}
        self.states: dict[int, list[arb]] = {}
        """The model's state after each count of steps that was asked for, and at the cross-check."""
        self.run_bits = BITS
        self._exact_balls = cache(self._enclose_exact)

    def _enclose_exact(self, bits: int) -> dict[Symbol, arb]:
        with balls.precision(bits):
            return {x: balls.enclose(value) for x, value in self.exact.items()}

    def values(self) -> dict[Symbol, arb]:
        """Enclose every symbol that has a value so far, at the working precision."""
        return {**self._exact_balls(ctx.prec), **self.enclosed}

    def compute(self) -> None:
        """Enclose the minimisers and the computed terms, or raise `OutOfReach`."""
        for form in self.plan.minimisers:
            self._minimise(form)
        derived = self.plan.derived
        self.enclosed.update(zip(derived, balls.evaluate(list(derived.values()), self.values()), strict=True))
        counts = [int(term.args[1]) for term in self.plan.computed.values() if isinstance(term, After)]
        if counts and self.plan.model:
            counts.append(min(max(counts), self._affordable_steps()))
            self.states, self.run_bits = states_after(self.plan.model, self.values, counts, _RUN_ACCURACY)
        for symbol, term in self.plan.computed.items():
            if isinstance(term, After):
                count = int(term.args[1])
                moment = self._moment(self.states[count], arb(count))
                (self.enclosed[symbol],) = balls.evaluate(term.args[:1], {**self.values(), **moment})
            else:
                order = math.isqrt(len(term.args))
                self.enclosed[symbol] = arb_mat(order, order, balls.evaluate(term.args, self.values())).det()

    def _minimise(self, form: Form) -> None:
        formula, *unknowns = form.terms
        if not symbols_in(formula) <= {*self.exact, *self.enclosed, *unknowns}:
            raise OutOfReach("a formula to be minimised depends on a later minimiser")
        found = minimise(ConvexFormula(formula, unknowns, self.values), np.zeros(len(unknowns)))
        if found.enclosure is None:
            raise OutOfReach("no minimiser could be certified: there may be none, or more than one")
        self.enclosed.update(zip(unknowns, found.enclosure, strict=True))

    def _moment(self, state: Sequence[Real], time: Real) -> dict[Symbol, Real]:
        assert self.plan.model is not None
        moving = map(running, (*self.plan.model.states, self.plan.model.time))
        return dict(zip(moving, (*state, time), strict=True))

    def _affordable_steps(self) -> int:
        assert self.plan.model is not None
        return max(1, _CROSS_CHECK_OPERATIONS // (1 + len(compile_terms(self.plan.model.rules).operations)))

    def cross_check(self, *, in_full: bool) -> dict[Symbol, Real]:
        """Compute again with mpmath, from the formulas as they stand, and return every symbol's value.

        Unless `in_full`, a long run is followed only part of the way, and Arb's states stand for the rest.
        Raises `Inconsistency` where the two disagree.
        """
        numbers = precise.arithmetic(math.ceil(max(self.run_bits, BITS) * math.log10(2)) + 20)
        values = dict(zip(self.exact, evaluated(self.exact.values(), {}, numbers), strict=True))
        for form in self.plan.minimisers:
            values.update({x: _centre(self.enclosed[x], numbers) for x in form.terms[1:]})
            _check_minimum(form, values, numbers)
        derived = self.plan.derived
        values.update(zip(derived, evaluated(derived.values(), values, numbers), strict=True))
        states = {count: [_centre(x, numbers) for x in state] for count, state in self.states.items()}
        if states:
            last = max(states) if in_full else min(max(states), self._affordable_steps())
            self._check_run(last, values, numbers)
        for symbol, term in self.plan.computed.items():
            if isinstance(term, After):
                moment = self._moment(states[int(term.args[1])], numbers.mp.mpf(int(term.args[1])))
                (values[symbol],) = evaluated(term.args[:1], values | moment, numbers)
            else:
                entries, order = evaluated(term.args, values, numbers), math.isqrt(len(term.args))
                values[symbol] = numbers.mp.det([entries[i * order :][:order] for i in range(order)])
        return values

    def _check_run(self, last: int, values: Mapping[Symbol, Real], numbers: precise.Precise) -> None:
        model = self.plan.model
        assert model is not None
        program = compile_terms(model.rules, (model.time, *model.states, *model.parameters))
        step: Evaluator[Real] = Evaluator(program, numbers)
        state, parameters = [values[x] for x in model.states], [values[x] for x in model.parameters]
        for time in range(1, last + 1):
            state = step([numbers.mp.mpf(time - 1), *state, *parameters])
            for x, ball in zip(state, self.states.get(time, ()), strict=False):
                if not abs(x - _centre(ball, numbers)) <= (1 + abs(x)) * 2 ** (4 - _RUN_ACCURACY):
                    raise Inconsistency(f"Arb and mpmath disagree on the state after {time} steps")


def values_fixed_by(vocabulary: Vocabulary, assume: Sequence[str], size: int) -> dict[Symbol, Expr]:
    """Return the values that hypotheses give to symbols, with a minimiser at the centre of its enclosure.

    They are for drawing: hypotheses that give no value are not checked.
    """
    try:
        plan = plan_for(read_goal(vocabulary, "0 = 0", assume, size=size))
        if plan.free:
            raise InputError(f"these hypotheses do not fix {plan.free[0]}", "assume")
        case = Case(plan, {})
        with balls.precision(BITS):
            case.compute()
    except OutOfReach as error:
        raise InputError(str(error), "assume") from None
    return case.exact | {x: balls.exact(ball) for x, ball in case.enclosed.items() if x not in plan.computed}


def evaluated(terms: Iterable[Expr], values: Mapping[Symbol, Real], numbers: precise.Precise) -> list[Real]:
    return compile_terms(tuple(terms)).run(numbers, values)


def _centre(ball: arb, numbers: precise.Precise) -> Real:
    return numbers.mp.mpf(tuple(map(int, ball.mid().man_exp())))


def _check_minimum(form: Form, values: Mapping[Symbol, Real], numbers: precise.Precise) -> None:
    """See that a formula is no lower at a few points beside its minimiser."""
    formula, *unknowns = form.terms
    reach = 1e-12 * max(1, *(values[x] for x in unknowns))
    (least,) = evaluated([formula], values, numbers)
    for turn in range(1, _NEIGHBOURS + 1):
        moves = {x: reach * math.sin(turn * (i + 1)) for i, x in enumerate(unknowns)}
        beside = {x: max(values[x] + move, numbers.mp.zero) for x, move in moves.items()}
        if evaluated([formula], {**values, **beside}, numbers)[0] < least - (1 + abs(least)) * 1e-60:
            raise Inconsistency("mpmath finds a lower value beside a minimiser that Arb certified")
