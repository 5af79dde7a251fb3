"""From a goal to the orbits of which it speaks, and the conclusion about them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from sympy import Expr, S, Symbol

from referee.symbolic.asymptotics import approaching
from referee.symbolic.errors import OutOfReach
from referee.symbolic.goals import Goal
from referee.symbolic.local_tests import total, unstable_if
from referee.symbolic.logic import (
    TRUE,
    Atom,
    Form,
    Or,
    Relation,
    Statement,
    all_of,
    at,
    atoms,
    compare,
    conjuncts,
    is_pointwise,
    leaves,
    map_leaves,
    negate,
    symbols_of,
    terms_of,
)
from referee.symbolic.models import Model, running
from referee.symbolic.orbit_terms import UNIFORM_FORMS, Lim, LimInf, LimSup, OrbitTerm, for_one_orbit
from referee.symbolic.signs import NONZERO
from referee.symbolic.terms import (
    INFINITIES,
    UNDEFINED,
    Cos,
    Opaque,
    Sin,
    contains,
    rewriter,
    size,
    substitute,
    symbols_in,
)
from referee.theorems.criteria.lemmas import Lemmas
from referee.theorems.criteria.orbits import Aim, Orbits, initial
from referee.theorems.criteria.shapes import lumped, without
from referee.theorems.proving.choosing import pinned
from referee.theorems.proving.problems import Knowledge
from referee.theorems.wording import step


def _comparisons(statement: Statement) -> Iterator[tuple[OrbitTerm, Relation, Expr]]:
    """Yield the atoms that compare one term about the orbit with a term that is not."""
    for atom in atoms(statement):
        sides = (atom.left, atom.relation, atom.right), (atom.right, atom.relation.reversed, atom.left)
        yield from (s for s in sides if isinstance(s[0], OrbitTerm) and not contains(s[2], Opaque))


def _at_limit_points(term: OrbitTerm, relation: Relation, level: Expr) -> Atom | None:
    """Return what a comparison says of all limit points."""
    signs = relation.signs | {LimInf: {1}, LimSup: {-1}}.get(type(term), set())
    # That liminf is below a level, or limsup above it, speaks of one limit point only.
    if level in INFINITIES or (signs >= NONZERO and not isinstance(term, Lim)):
        return None
    return Atom(term.args[0], Relation.of(signs), level)


def aim_of(model: Model, conclusion: Statement, lyapunov: Expr | None = None) -> Aim:
    forms = [leaf for leaf in leaves(conclusion) if isinstance(leaf, Form)]
    mentioned = frozenset().union(*map(symbols_in, terms_of(conclusion)))
    inner = [
        (f.name, negate(f.inner) if f.negated else f.inner)
        for f in forms
        if f.name in ("always", "eventually")
    ]
    wanted = [_at_limit_points(*comparison) for comparison in _comparisons(for_one_orbit(conclusion))]
    wanted += [atom for _, statement in inner for atom in atoms(statement)]
    return Aim(
        tuple(x for x in model.states if x in mentioned),
        tuple(part for _, statement in inner for part in conjuncts(statement)),
        tuple(dict.fromkeys(atom for atom in wanted if atom is not None)),
        lyapunov,
    )


def _with_drivers(orbits: Orbits) -> Orbits:
    """Name the parts of the rules that depend on the time alone, and find their limits or ranges."""
    model, drivers = orbits.model, dict[Expr, Symbol]()

    def name(part: Expr) -> Symbol:
        return drivers.setdefault(part, Symbol(f"k_{len(drivers) + 1}(t)"))

    def name_wave(part: Expr) -> Expr:
        is_wave = isinstance(part, Sin | Cos) and orbits.inputs(part) == {model.time}
        return name(part) if is_wave and not contains(part.args[0], Sin, Cos) else part

    waved = list(map(rewriter(name_wave), model.rules))
    outside = [*model.states, *drivers.values()]
    rules = {
        x: lumped(rule, [model.time], outside, name) for x, rule in zip(model.states, waved, strict=True)
    }
    orbits = replace(orbits, rules=rules, drivers=tuple(drivers.values()))
    for part, driver in drivers.items():
        orbits = orbits.learn(step("Write", Atom(driver, Relation.EQUAL, part)))
        if isinstance(part, Sin | Cos):
            wave = all_of(compare(driver, ">=", -1), compare(driver, "<=", 1))
            orbits = replace(orbits.learn(bounded=[driver]), region=all_of(orbits.region, wave))
            continue
        with suppress(OutOfReach):
            limit = orbits.at_start.asymptotics.limit(approaching(part, model.time, S.Infinity, 1))
            if limit is not UNDEFINED and limit not in INFINITIES:
                orbits = orbits.settle(driver, limit, step(f"As t grows, {driver} tends to", limit))
    return orbits


def _with_premise(orbits: Orbits, premise: Statement) -> Orbits:
    """Take in a hypothesis about the orbit, if it has a form that the criteria can use."""
    if isinstance(premise, Form) and not premise.negated:
        if premise.name == "always":
            return replace(orbits, region=all_of(orbits.region, premise.inner))
        if premise.name == "bounded":
            states = [x for x in orbits.model.states if x in premise.terms]
            return orbits.lasting(states).learn(bounded=states)
    for term, relation, level in _comparisons(premise) if isinstance(premise, Atom) else ():
        (x,), fact = term.args, _at_limit_points(term, relation, level)
        if x not in orbits.model.states or fact is None:
            continue
        if fact.relation is Relation.EQUAL and x not in orbits.values:
            return orbits.lasting([x]).settle(x, level)
        return orbits.learn(fact=fact)
    return orbits


def _denies_cycles(conclusion: Statement) -> bool:
    return all(
        isinstance(part, Form) and part.name == "has_cycle" and part.negated and part.terms[0] > 1
        for part in conjuncts(conclusion)
    )


def _as_convergence(goal: Goal, model: Model) -> Goal:
    """Restate that there is no cycle: every bounded orbit that keeps within the domains converges."""
    along: dict[Expr, Expr] = {x: running(x) for x in model.states}
    inside = all_of(model.state_space, model.defined)
    # The limit points of a cycle are its own points, so they too lie within the domains.
    stays = Form("always", inner=at(inside, along)), Form("bounded", (*along.values(),))
    apart = (
        at(atom, {x: head(along[x]) for x in model.states})
        for atom in conjuncts(model.state_space)
        for head in (LimInf, LimSup)
    )
    domains = (domain.contains(x) for x, domain in goal.domains.items() if x not in model.states)
    assumed = all_of(
        without(all_of(*domains, goal.assumed, goal.defined), model.states), inside, *stays, *apart
    )
    converges = all_of(*(Form("exists", (Lim(x),)) for x in along.values()))
    return Goal(converges, assumed, model=model, lyapunov=goal.lyapunov)


def _is_premise(denial: Statement) -> bool:
    """Say whether an option of a conclusion reads as the denial of a hypothesis about the orbit."""
    if isinstance(denial, Form):
        return denial.negated and denial.name in ("always", "bounded", "exists", "stable")
    return isinstance(denial, Atom) and denial.relation is Relation.UNEQUAL and not is_pointwise(denial)


def _pointwise(hypotheses: Statement, model: Model) -> Statement:
    """Return what the hypotheses say of the parameters and the start."""

    def weaken(leaf: Atom | Form) -> Statement:
        if isinstance(leaf, Form) and leaf.name == "stable" and not leaf.negated and model.autonomous:
            return negate(total(unstable_if(model, leaf.terms, boundary=False)))
        return leaf if is_pointwise(leaf) else TRUE

    return map_leaves(hypotheses, weaken)


def _plainer(given: Statement) -> Statement:
    """Leave out the conjuncts that plainly follow from simpler ones, as most conditions of existence do."""
    knowledge, parts = Knowledge(), []
    for part in sorted(conjuncts(given), key=lambda part: sum(map(size, terms_of(part)))):
        is_bound = isinstance(part, Atom) and part.left.is_Symbol
        if is_bound or map_leaves(part, knowledge.reduced) != TRUE:
            parts.append(part)
            if isinstance(part, Atom):
                knowledge.note(part)
    return all_of(*parts)


def read(goal: Goal, model: Model, lemmas: Lemmas) -> tuple[Orbits, Statement]:
    """Return the orbits from the allowed starts, and the conclusion in the symbols that `Orbits` uses."""
    if (
        model.autonomous
        and _denies_cycles(goal.conclusion)
        and is_pointwise(goal.admissible)
        and not goal.exists
    ):
        goal = _as_convergence(goal, model)
    renamed = {x: initial(x) for x in (*model.states, model.time)}
    renamed |= {running(x): x for x in (*model.states, model.time)}
    ranges = [goal.domains[x].contains(x) for x in goal.exists]
    # An orbit whose rule has no value at the start is outside the claim.
    domains = (domain.contains(x) for x, domain in goal.domains.items() if x not in goal.exists)
    assumed = all_of(*domains, goal.assumed, goal.defined, at(model.defined, {model.time: S.Zero}))
    if {*symbols_of(assumed), *model.parameters, *model.states}.intersection(goal.exists):
        raise OutOfReach("no criterion chooses a parameter of the model or of the hypotheses")
    assumed, conclusion = at(assumed, renamed), at(all_of(goal.conclusion, *ranges), renamed)
    if isinstance(conclusion, Or) and not goal.exists:
        assumed = all_of(assumed, *map(negate, filter(_is_premise, conclusion.parts)))
    given = _plainer(_pointwise(assumed, model))
    values: dict[Expr, Expr] = {x: v for x, v in pinned(given).items() if x in model.parameters}
    model, conclusion = model.with_values(values), at(conclusion, values)
    aim = aim_of(model, conclusion, None if goal.lyapunov is None else substitute(goal.lyapunov, values))
    if goal.trap is not None:
        aim = replace(aim, always=(*aim.always, *conjuncts(at(goal.trap, values))))
    uniform = any(isinstance(leaf, Form) and leaf.name in UNIFORM_FORMS for leaf in leaves(conclusion))
    orbits = _with_drivers(Orbits(model, {}, lemmas, aim, at(given, values), goal.exists, uniform=uniform))
    for premise in () if uniform else conjuncts(at(assumed, values)):
        orbits = _with_premise(orbits, premise)
    return orbits, conclusion
