"""A claims file's own formulas, ready to be shown."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sympy import Integer, Symbol

from referee.symbolic import printing
from referee.symbolic.goals import read_value
from referee.symbolic.language.lowering import map_value
from referee.symbolic.language.syntax import Node, parse
from referee.symbolic.language.vocabulary import Declaration, Definition, ModelSource, Vocabulary
from referee.symbolic.logic import Atom, Relation, Statement, terms_of
from referee.symbolic.models import Kind
from referee.symbolic.notation import RELATIONS, bracketed
from referee.symbolic.terms import size
from referee.symbolic.tidying import abbreviated
from referee.symbolic.typeset import typeset, typeset_domain
from referee.theorems.claims import Claim, Derivation, Paper
from referee.theorems.verdicts import Formula

_LINE = 110
"""The characters of a formula, as typed, that fit across a page once it is typeset."""
_LARGEST_DERIVED = 20_000
_STATEMENTS = ("compare", "not", "and", "or", "implies", "iff")


@dataclass(frozen=True)
class Notation:
    domains: tuple[Formula, ...]
    definitions: tuple[Formula, ...]
    models: tuple[tuple[ModelSource, tuple[Formula, ...]], ...]


@dataclass(frozen=True)
class Stated:
    assume: tuple[Formula, ...]
    exists: tuple[Formula, ...]
    show: tuple[Formula, ...]
    """The conclusion, in as many lines as it needs."""
    notation: Notation


def _definition(definition: Definition, vocabulary: Vocabulary) -> Formula:
    name, body = definition.signature.text, definition.body
    sign, word = (r"\iff", "<=>") if body.kind in _STATEMENTS else ("=", "=")
    return Formula(
        f"{name} {word} {body.text}", f"{typeset(name, vocabulary)} {sign} {typeset(body, vocabulary)}"
    )


def _rule(rule: Definition, model: ModelSource, vocabulary: Vocabulary) -> Formula:
    left = f"{'next' if model.kind is Kind.MAP else 'rate'}({rule.signature.text})"
    # A file may have a function of its own called rate or next.
    latex = typeset(left, Vocabulary(models=vocabulary.models), model.name)
    return Formula(f"{left} = {rule.body.text}", f"{latex} = {typeset(rule.body, vocabulary)}")


def _domains(declarations: Sequence[Declaration]) -> tuple[Formula, ...]:
    alike: dict[str, list[Declaration]] = defaultdict(list)
    for declaration in declarations:
        alike[declaration.bounds.text].append(declaration)
    groups = [group[i : i + 12] for group in alike.values() for i in range(0, len(group), 12)]
    named = [([d.signature.text for d in group], group[0].bounds) for group in groups]
    return tuple(
        Formula(f"{', '.join(xs)} in {bounds.text}", typeset_domain(xs, bounds)) for xs, bounds in named
    )


def notation(vocabulary: Vocabulary, names: Collection[str], models: Collection[str | None]) -> Notation:
    """Return the domains, definitions and models with these names, in the file's order."""
    return Notation(
        _domains([entry for name, entry in vocabulary.declarations.items() if name in names]),
        tuple(
            _definition(entry, vocabulary) for name, entry in vocabulary.definitions.items() if name in names
        ),
        tuple(
            (model, tuple(_rule(rule, model, vocabulary) for rule in model.rules))
            for name, model in vocabulary.models.items()
            if name in models
        ),
    )


def _lines(node: Node, vocabulary: Vocabulary, model: str | None) -> list[Formula]:
    """Break a long statement before its outermost connectives or relations."""
    signs = {"and": r"\text{and }", "or": r"\text{or }", "implies": r"\implies", "iff": r"\iff"}
    if len(node.text) <= _LINE or node.kind not in (*signs, "compare"):
        return [Formula(node.text, typeset(node, vocabulary, model))]
    lines = []
    for word, part in zip(("", *node.words), node.children, strict=True):
        latex = typeset(part, vocabulary, model)
        if node.kind != "compare" and part.kind == "group":
            latex = bracketed(latex)
        sign = word and (signs.get(node.kind) or RELATIONS[word])
        lines.append(Formula(f"{word} {part.text}".strip(), f"{sign} {latex}".strip()))
    return lines


def stated(paper: Paper, claim: Claim) -> Stated:
    vocabulary, model = paper.vocabulary, claim.model
    show, assume, exists = parse(claim.show), [*map(parse, claim.assume)], [*map(parse, claim.exists)]
    return Stated(
        tuple(Formula(node.text, typeset(node, vocabulary, model)) for node in assume),
        tuple(Formula(node.text, typeset(node, vocabulary)) for node in exists),
        tuple(_lines(show, vocabulary, model)),
        notation(vocabulary, vocabulary.names_reached([show, *assume, *exists], model), [model]),
    )


def is_one_comparison(claim: Claim) -> bool:
    """Say whether a claim has just one left side and one right side."""
    show = parse(claim.show)
    has_order_term = any(node.kind == "call" and node.word == "O" for node in show.walk())
    return show.kind == "compare" and len(show.words) == 1 and not (claim.sizes or has_order_term)


def derived(paper: Paper, derivation: Derivation) -> list[Formula]:
    """Return the equation between a formula and what the toolkit makes of it, then what its names mean."""
    vocabulary, model = paper.vocabulary, derivation.model
    value = read_value(vocabulary, derivation.formula, model=model, size=next(iter(paper.sizes), None))
    is_statement = isinstance(value, Statement)
    terms = [*terms_of(value)] if isinstance(value, Statement) else [*value] if value.is_Matrix else [value]
    left = Formula(derivation.formula, typeset(derivation.formula, vocabulary, model))
    if sum(map(size, terms)) > _LARGEST_DERIVED:
        return [Formula(f"{left.text} (too long to show)", rf"{left.latex} \text{{ (too long to show)}}")]
    shown, names = abbreviated(terms, vocabulary.names)
    value = map_value(value, dict(zip(terms, shown, strict=True)).__getitem__)
    sign, word = (r"\iff", "<=>") if is_statement else ("=", "=")
    whole = Formula(
        f"{left.text} {word} {printing.text(value)}", f"{left.latex} {sign} {printing.latex(value)}"
    )
    meanings = [Atom(symbol, Relation.EQUAL, part) for symbol, part in names.items()]
    if paper.sizes and vocabulary.size_name in vocabulary.names_reached([parse(derivation.formula)], model):
        meanings.append(Atom(Symbol(vocabulary.size_name), Relation.EQUAL, Integer(paper.sizes[0])))
    return [whole, *(Formula(printing.text(atom), printing.latex(atom)) for atom in meanings)]
