"""Regions that an orbit never leaves.

Many inequalities are proposed, and those that fail are dropped until the rest keep each other true.
For a map that is induction on the time. For a flow it is Nagumo's condition: a Lipschitz field that points
into a closed polyhedron on each of its sides never leaves it, and takes for ever to reach a side.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from sympy import Expr, S, Symbol

from referee.symbolic.algebra import simplify
from referee.symbolic.calculus import continuous, smooth
from referee.symbolic.equilibria import is_identically_zero
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    FALSE,
    TRUE,
    Atom,
    Or,
    Relation,
    Statement,
    all_of,
    at,
    compare,
    conjuncts,
    symbols_of,
)
from referee.symbolic.solving import solve_for
from referee.symbolic.terms import Max, minimum, substitute, symbols_in
from referee.theorems.criteria.orbits import Orbits, initial
from referee.theorems.criteria.setting import Setting
from referee.theorems.criteria.shapes import flat_sides, levels, lipschitz, weakened
from referee.theorems.criteria.totals import total, totals
from referee.theorems.verdicts import Step
from referee.theorems.wording import step


def _own_rules(orbits: Orbits) -> Iterator[tuple[Symbol, Expr]]:
    """Yield the states whose rules depend on nothing else."""
    return ((x, rule) for x, rule in orbits.rules.items() if orbits.inputs(rule) <= {x})


def _rests(orbits: Orbits, x: Symbol) -> list[Expr]:
    return [point[x] for point in orbits.rest_points({x: orbits.rules[x]})]


def _is_flat(orbits: Orbits, statement: Statement) -> bool:
    return isinstance(statement, Atom) and bool(flat_sides(statement, orbits.moving))


def _one_sided(part: Statement, states: Sequence[Symbol]) -> list[Statement]:
    """Return a statement with a lone state on its left, and in place of "unequal" each of the two sides."""
    if not isinstance(part, Atom):
        return [part, *(conjuncts(part.parts[-1]) if isinstance(part, Or) and part.parts else ())]
    if part.right in states and part.left not in states:
        part = Atom(part.right, part.relation.reversed, part.left)
    is_unequal = part.relation is Relation.UNEQUAL
    return [compare(part.left, side, part.right) for side in "<>"] if is_unequal else [part]


def _proposals(orbits: Orbits) -> Iterator[Statement]:
    model = orbits.model
    present = {initial(x): x for x in model.states}
    stated = [*conjuncts(at(orbits.given, present)), *conjuncts(orbits.region)]
    stated = [*orbits.aim.always, *(part for part in stated if part not in conjuncts(model.defined))]
    for x in model.states:
        yield from (compare(x, relation) for relation in ("=", ">", "<", ">=", "<="))
    for part in stated:
        yield from _one_sided(part, model.states)
    for x in model.states:
        for weights in totals(orbits, x):
            if is_identically_zero(orbits.change(conserved := total(weights))):
                yield compare(conserved, "=", substitute(conserved, {y: initial(y) for y in weights}))
        if is_identically_zero(orbits.change(x)):
            yield compare(x, "=", initial(x))


def _landmarks(orbits: Orbits) -> Iterator[Statement]:
    """Propose that a state with a rule of its own stays on one side of an equilibrium, or of a zero."""
    for x, rule in _own_rules(orbits):
        for level in (*_rests(orbits, x), *(solve_for(rule, x) if orbits.is_map else ())):
            yield from (compare(x, relation, level) for relation in ("=", ">", "<", ">=", "<="))


def _safeguards(orbits: Orbits) -> Iterator[Statement]:
    """Propose what keeps an orbit from the points at which its rules have no value, or are not regular."""
    for part in conjuncts(orbits.model.defined):
        yield from _one_sided(part, orbits.model.states)
    for x, _ in () if orbits.is_map else _own_rules(orbits):
        for level in _rests(orbits, x):
            yield compare(x, ">=", minimum(initial(x), level))
            yield compare(x, "<=", Max(initial(x), level))


def _at_start(orbits: Orbits, proposals: Iterable[Statement]) -> dict[Statement, Step]:
    first = {x: initial(x) for x in orbits.model.states} | {orbits.model.time: S.Zero}
    states, found = {*orbits.model.states}, {}
    for part in dict.fromkeys(proposals):
        mentioned = {*symbols_of(part)}
        if mentioned & states and mentioned.isdisjoint(orbits.drivers):
            claimed = part in orbits.aim.always
            if proof := orbits.at_start.prove(at(part, first), "At the start", guess=not claimed):
                found[part] = proof
    return found


def _within(orbits: Orbits, *parts: Statement) -> Setting:
    clock = (
        TRUE
        if orbits.model.time not in symbols_of(orbits.model.defined, *parts) and orbits.model.autonomous
        else compare(orbits.model.time, ">=")
    )
    return orbits.at_start.where(*parts, clock)


def _stepping(orbits: Orbits, part: Statement, region: Sequence[Statement]) -> tuple[Setting, Statement]:
    after = at(part, orbits.model.step())
    return _within(orbits, orbits.region, *region), after


def _inwards(orbits: Orbits, part: Statement, region: Sequence[Statement]) -> tuple[Setting, Statement]:
    assert isinstance(part, Atom)
    closed = _within(orbits, *(weakened(side) for side in region if isinstance(side, Atom)))
    pointing = compare(orbits.model.rate(part.difference), weakened(part).relation)  # type: ignore[union-attr]
    if part.left in orbits.model.states and part.left not in symbols_in(part.right):
        side = {part.left: part.right}
        return replace(closed, known=at(closed.known, side)), at(pointing, side)
    return closed.where(compare(part.difference, "=")), pointing


_Test = Callable[[Orbits, Statement, Sequence[Statement]], tuple[Setting, Statement]]


def _largest_kept(
    orbits: Orbits, parts: Sequence[Statement], test: _Test, says: str
) -> dict[Statement, Step]:
    """Return the largest set of proposals each of which passes the test, given them all."""

    def proof_of(part: Statement) -> Step | None:
        setting, claim = test(orbits, part, parts)
        return setting.prove(claim, says, guess=part not in orbits.aim.always and len(parts) > 4)

    while True:
        likely = [part for part in parts if Setting.seems(*test(orbits, part, parts))]
        if len(likely) < len(parts):
            parts = likely
            continue
        proofs = {part: proof for part in parts if (proof := proof_of(part))}
        if len(proofs) == len(parts):
            return proofs
        parts = list(proofs)


def _curved_side(orbits: Orbits, part: Statement, region: Sequence[Statement]) -> Step | None:
    """Show that a flow in a known region keeps one more inequality."""
    if not isinstance(part, Atom) or part.relation is Relation.UNEQUAL:
        return None
    model, gap = orbits.model, part.difference
    inside, rate = _within(orbits, *region), model.rate(gap)
    if not inside.meets(smooth(gap, *model.states, model.time), guess=True):
        return None
    relation = Relation.of(part.relation.signs | {0})
    if proof := inside.prove(compare(rate, relation), "Its rate keeps one sign:"):
        return proof
    with suppress(OutOfReach):
        factor = simplify(rate / gap)
        if inside.meets(continuous(factor, *model.states, model.time), guess=True):
            return step("Its rate is itself times the continuous factor", factor)
    strictly = (
        compare(rate, Relation.of(part.relation.signs - {0})) if relation is not Relation.EQUAL else FALSE
    )
    return inside.where(compare(gap, "=")).prove(strictly, "On its edge the flow points strictly inwards:")


def _of_map(orbits: Orbits, parts: Sequence[Statement]) -> dict[Statement, Step] | None:
    kept = _largest_kept(orbits, parts, _stepping, "After one more step")
    return kept if _within(orbits, orbits.region, *kept).meets(orbits.model.defined) else None


def _of_flow(orbits: Orbits, parts: Sequence[Statement]) -> dict[Statement, Step] | None:
    model = orbits.model
    flat = [part for part in parts if _is_flat(orbits, part)]
    kept = _largest_kept(orbits, flat, _inwards, "On this side the flow does not point outwards:")
    closed = _within(orbits, *(weakened(side) for side in kept if isinstance(side, Atom)))
    regular = all_of(model.defined, *(lipschitz(rule, [*model.states, model.time]) for rule in model.rules))
    if not closed.meets(regular):
        return None
    for part in parts:
        if part not in flat and (proof := _curved_side(orbits, part, list(kept))):
            kept[part] = proof
    return kept


def _strongest(parts: Sequence[Statement]) -> list[Statement]:
    """Leave out x ≥ a beside x > a or x = a."""
    implied = {weakened(part) for part in parts if isinstance(part, Atom) and 0 not in part.relation.signs}
    for part in parts:
        if isinstance(part, Atom) and part.relation is Relation.EQUAL:
            implied |= {compare(part.left, relation, part.right) for relation in ("<=", ">=")}
    return [part for part in parts if part not in implied]


def _adopt(orbits: Orbits, starts: dict[Statement, Step], kept: dict[Statement, Step]) -> Orbits:
    new = [part for part in _strongest(list(kept)) if part not in conjuncts(orbits.region)]
    region = all_of(*_strongest([*conjuncts(orbits.region), *new]))
    if orbits.model.time in symbols_of(region):
        region = all_of(region, compare(orbits.model.time, ">="))
    if new:
        reasons = (proof for part in new for proof in (starts[part], kept[part]) if proof.because)
        how = "By induction" if orbits.is_map else "By the direction of the flow on the boundary"
        method = "induction" if orbits.is_map else "invariant region"
        orbits = orbits.learn(step(f"{how}, at all times", all_of(*new), *reasons, method=method))
    orbits = replace(orbits, region=region)
    for x in orbits.model.states:
        above, below = (list(levels(region, x, side, orbits.moving)) for side in (1, -1))
        fixed = [level for level in above if level in below and orbits.is_constant(level)]
        if fixed and x not in orbits.values:
            rules = {y: substitute(rule, {x: fixed[0]}) for y, rule in orbits.rules.items()}
            orbits = replace(orbits, rules=rules).settle(x, fixed[0]).lasting([x])
        elif all(any(map(orbits.is_constant, side)) for side in (above, below)):
            orbits = orbits.learn(bounded=[x]).lasting([x])
    return orbits


def _enclose(orbits: Orbits, proposals: Iterable[Statement]) -> Orbits | None:
    starts = _at_start(orbits, proposals)
    kept = (_of_map if orbits.is_map else _of_flow)(orbits, list(starts))
    return None if kept is None else _adopt(orbits, starts, kept)


def from_hypotheses(orbits: Orbits) -> Orbits | None:
    """Find an invariant region on which the rules are defined, first among the claim's own inequalities."""
    stated = list(_proposals(orbits))
    return _enclose(orbits, stated) or _enclose(orbits, [*stated, *_landmarks(orbits), *_safeguards(orbits)])


def narrower(orbits: Orbits) -> Orbits | None:
    """Find a smaller invariant region, with sides at equilibria."""
    fresh = [
        part for part in _at_start(orbits, _landmarks(orbits)) if not orbits.always.prove(part, guess=True)
    ]
    found = _enclose(orbits, [*conjuncts(orbits.region), *fresh]) if fresh else None
    return found if found and found.region != orbits.region else None
