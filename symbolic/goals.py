"""A claim as mathematics: what is assumed and what is to be shown."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from sympy import Expr, S, Symbol

from referee.symbolic.domains import Domain
from referee.symbolic.errors import InputError, located
from referee.symbolic.language.forms import GRAMMAR
from referee.symbolic.language.forms.indexed import free_indices
from referee.symbolic.language.lowering import Lowering, Value
from referee.symbolic.language.spelling import resolve
from referee.symbolic.language.syntax import Node, parse
from referee.symbolic.language.vocabulary import Vocabulary, suggestion
from referee.symbolic.logic import (
    TRUE,
    Atom,
    Form,
    Statement,
    Truth,
    all_of,
    at,
    is_pointwise,
    judge,
    leaves,
    map_leaves,
    map_terms,
    symbols_of,
)
from referee.symbolic.models import Model, running
from referee.symbolic.orbit_terms import is_about_orbits
from referee.symbolic.signs import choosing_branches, evident, signs_in
from referee.symbolic.terms import Opaque, contains, ordered


@dataclass(frozen=True)
class Goal:
    """For all symbols in their domains that meet `assumed`, `conclusion` holds wherever it is `defined`.

    The symbols in `exists` are the exception: some value of them must do.
    """

    conclusion: Statement
    assumed: Statement = TRUE
    """The hypotheses, with the conditions for their own terms to be defined."""
    defined: Statement = TRUE
    domains: Mapping[Symbol, Domain] = field(default_factory=dict)
    """Every symbol of the claim, sorted by name."""
    exists: tuple[Symbol, ...] = ()
    model: Model | None = None
    size: int | None = None
    """The N at which an indexed claim was written out."""
    hints: Mapping[Symbol, Expr] = field(default_factory=dict)
    """Values to try first. They may be terms in other symbols."""
    lyapunov: Expr | None = None
    """A function of the states that may decrease along orbits."""
    trap: Statement | None = None
    """A region, in the states and the time, that orbits may never leave."""

    @cached_property
    def hypotheses(self) -> Statement:
        """The domains and the assumptions together."""
        return all_of(*(domain.contains(x) for x, domain in self.domains.items()), self.assumed)

    @cached_property
    def admissible(self) -> Statement:
        """The points at which the claim says something."""
        return all_of(self.hypotheses, self.defined)

    @property
    def is_about_orbits(self) -> bool:
        """Whether it needs more of the model than finitely many steps or derivatives."""
        return is_about_orbits(all_of(self.assumed, self.defined)) or is_about_orbits(self.conclusion)


def read_model(lowering: Lowering, name: str) -> Model:
    """Write out a model's rules, and let the formulas that are read afterwards speak of it."""
    models = lowering.vocabulary.models
    if name not in models:
        hint = suggestion(name, models) or f"Define it under [maps.{name}] or [flows.{name}]."
        raise InputError(f'unknown model "{name}"', hint=hint)
    source, declarations = models[name], lowering.vocabulary.declarations
    lowering.time = source.kind.time
    states, rules, needs = [], [], []
    for rule in source.rules:
        signature = rule.signature
        try:
            declaration = declarations.get(resolve(signature.name, declarations) or "")
            if not declaration or declaration.signature.arguments or signature.arguments:
                hint = f'Declare its initial values under [symbols], as in {signature.name} = "(0, oo)".'
                raise InputError("this state is not a declared symbol", hint=hint)
            if signature.name == "t":
                raise InputError("t is the time, and cannot be a state")
            if len(signature.indices) != len(declaration.signature.indices):
                raise InputError("this state has other indices under [symbols]")
            for indices in lowering.over(signature.indices):
                states.append(lowering.symbol(declaration, indices))
                term, condition = lowering.apart(lowering.term, rule.body)
                if contains(term, Opaque):
                    raise rule.body.error("a model's rule cannot contain a limit")
                rules.append(term)
                needs.append(condition)
        except InputError as error:
            raise error.within(f'{source.kind.value} "{name}", state {signature.name}') from None
    domains = tuple(lowering.domains[x] for x in states)
    lowering.model = Model(
        name, source.kind, tuple(states), tuple(rules), domains, all_of(*needs), lowering.time
    )
    lowering.mentions_time = False
    return lowering.model


def _for_all_indices(lowering: Lowering, text: str, place: str) -> tuple[Statement, Statement]:
    def read(node: Node) -> Statement:
        return all_of(*[lowering.statement(node) for _ in lowering.over(free_indices(lowering, node))])

    try:
        return lowering.apart(read, parse(text))
    except InputError as error:
        raise error.within(place) from None


def _existential(lowering: Lowering, name: str) -> list[Symbol]:
    try:
        node = parse(name)
        return [lowering.variable(node) for _ in lowering.over(free_indices(lowering, node))]
    except InputError as error:
        raise error.within("exists") from None


def read_goal(
    vocabulary: Vocabulary,
    show: str,
    assume: Sequence[str] = (),
    *,
    exists: Sequence[str] = (),
    model: str | None = None,
    size: int | None = None,
    hints: Mapping[str, str] | None = None,
    lyapunov: str = "",
    trap: str = "",
) -> Goal:
    """Turn the formulas of a claim into a goal, or raise `InputError`."""
    lowering = Lowering(GRAMMAR, vocabulary, size or 1)
    dynamics = read_model(lowering, model) if model is not None else None
    for number, text in enumerate(assume, 1):
        hypothesis, needs = _for_all_indices(
            lowering, text, f"assume {number}" if len(assume) > 1 else "assume"
        )
        lowering.assumed = all_of(lowering.assumed, needs, hypothesis)
    conclusion, defined = _for_all_indices(lowering, show, "show")
    chosen = tuple(dict.fromkeys(symbol for name in exists for symbol in _existential(lowering, name)))
    goal = Goal(conclusion, lowering.assumed, defined, {}, chosen, dynamics, size)
    if dynamics is not None and lowering.mentions_time:
        lowering.domains[dynamics.time] = Domain(S.Zero, has_lower=True)
    elif dynamics is not None:
        start = {dynamics.time: S.Zero}
        goal = replace(
            goal,
            conclusion=at(conclusion, start),
            assumed=at(goal.assumed, start),
            defined=at(defined, start),
        )
    goal = _within_domains(replace(goal, domains=_needed_domains(goal, lowering.domains)))
    # Advice is read last, so that it can add no symbol to the claim.
    with located("lyapunov"):
        function = lowering.apart(lowering.term, parse(lyapunov))[0] if lyapunov else None
    region = _region(lowering, trap) if trap else None
    return replace(goal, hints=_hints(lowering, hints or {}), lyapunov=function, trap=region)


def _within_domains(goal: Goal) -> Goal:
    """Drop the branches that the domains rule out, such as that of x^y for a negative x."""
    known = frozenset((x, signs_in(domain)) for x, domain in goal.domains.items())
    choose = choosing_branches(known)

    def unless_evident(leaf: Atom | Form) -> Statement:
        truth = judge(leaf, lambda atom: atom.relation.given(evident(atom.difference, known)))
        return TRUE if truth is Truth.TRUE else leaf

    conclusion, assumed, defined = (
        map_terms(part, choose) for part in (goal.conclusion, goal.assumed, goal.defined)
    )
    return replace(goal, conclusion=conclusion, assumed=assumed, defined=map_leaves(defined, unless_evident))


def _hints(lowering: Lowering, hints: Mapping[str, str]) -> dict[Symbol, Expr]:
    values = {}
    for name, text in hints.items():
        with located(f"hints, {name}"):
            node = parse(name)
            for _ in lowering.over(free_indices(lowering, node)):
                values[lowering.variable(node)] = lowering.apart(lowering.term, parse(text))[0]
    return values


def _region(lowering: Lowering, text: str) -> Statement:
    region, needs = _for_all_indices(lowering, text, "trap")
    if lowering.model is None or not is_pointwise(region):
        raise InputError("a statement about the states of a model, and perhaps t, is needed here", "trap")
    return all_of(needs, region)


def _needed_domains(goal: Goal, domains: Mapping[Symbol, Domain]) -> dict[Symbol, Domain]:
    """Keep the symbols that the goal depends on: not those that `subs`, `fixed` or `limit` has replaced."""
    needed = {*symbols_of(goal.conclusion, goal.assumed, goal.defined), *goal.exists}
    if goal.model is not None and goal.is_about_orbits:
        needed |= set(goal.model.parameters)
        moving = {running(x) for x in (*goal.model.states, goal.model.time)}
        forms = {
            leaf.name
            for part in (goal.conclusion, goal.assumed)
            for leaf in leaves(part)
            if isinstance(leaf, Form)
        }
        if needed & moving or forms - {"stable", "stable_cycle", "has_cycle"}:
            needed |= set(goal.model.states)
        needed = (needed - moving).union(
            *(domain.symbols - set(goal.model.states) for domain in goal.model.domains)
        )
    # A domain such as (0, K) says something of K, whatever becomes of its own symbol.
    needed |= {x for x, domain in domains.items() if domain.symbols & needed}
    while more := set().union(*(domains[x].symbols for x in needed)) - needed:
        needed |= more
    return {x: domains[x] for x in ordered(needed)}


def read_value(
    vocabulary: Vocabulary, text: str, *, model: str | None = None, size: int | None = None
) -> Value:
    """Return the term, statement or matrix that one formula stands for."""
    lowering = Lowering(GRAMMAR, vocabulary, size or 1)
    if model is not None:
        read_model(lowering, model)
    return lowering.value(parse(text))
