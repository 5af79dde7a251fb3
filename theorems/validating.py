"""Finding the mistakes in a claims file before any work is spent on it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Sequence
from contextlib import suppress

from sympy import Integer

from referee.symbolic.domains import Domain
from referee.symbolic.errors import InputError, located
from referee.symbolic.goals import read_model, read_value
from referee.symbolic.language.forms import GRAMMAR
from referee.symbolic.language.lowering import Lowering
from referee.symbolic.language.syntax import Node, parse
from referee.symbolic.language.vocabulary import Definition, Vocabulary, suggestion
from referee.symbolic.logic import FALSE
from referee.symbolic.terms import INFINITIES
from referee.theorems.claims import SEVERITIES, Claim, Paper
from referee.theorems.figures import check_formulas
from referee.theorems.patience import bounded

_WORTH_SPARING = range(5, 51)
"""The sizes that are slow to write out, but not likely to be refused."""


def formulas_of(claim: Claim) -> list[Node]:
    """Return the trees of the formulas that state a claim."""
    numbered = len(claim.assume) > 1
    texts = [(f"assume {n}" if numbered else "assume", text) for n, text in enumerate(claim.assume, 1)]
    trees = []
    for place, text in (*texts, ("show", claim.show), *(("exists", name) for name in claim.exists)):
        with located(place):
            trees.append(parse(text))
    return trees


def validate(paper: Paper, only: Collection[str] | None, sizes: Sequence[int]) -> None:
    """Write out the domains, the claims (or those in `only`), and whatever no claim uses."""
    vocabulary, smallest = paper.vocabulary, sorted(sizes) or [1]
    ids = {claim.id for claim in paper.claims}
    _check_domains(vocabulary, smallest[0])
    used: set[str] = set()
    for claim in paper.claims:
        place = f'claim "{claim.id}"'
        with located(place):
            _check_remarks(claim, ids)
        used |= vocabulary.names_reached(formulas_of(claim), claim.model)
        if only is None or claim.id in only:
            _check_claim(paper, claim, smallest[0])
    modelled = {claim.model for claim in paper.claims}
    for name in vocabulary.models:
        if name not in modelled:
            with bounded(f'model "{name}"'):
                read_model(Lowering(GRAMMAR, vocabulary, smallest[0]), name)
    for name, definition in vocabulary.definitions.items():
        if name not in used:
            with bounded(f'definition "{name}"'):
                _check_unused(definition, vocabulary, smallest)
            used |= vocabulary.names_reached([definition.body])
    for derivation in paper.derivations if only is None else ():
        place = f'derivation "{derivation.name}"'
        with bounded(place), located(place):
            read_value(vocabulary, derivation.formula, model=derivation.model, size=next(iter(sizes), None))
    for figure in paper.figures if only is None else ():
        with bounded(f'figure "{figure.id}"'):
            check_formulas(figure, vocabulary)


def _check_claim(paper: Paper, claim: Claim, least: int) -> None:
    """A large family takes seconds to write out, and a small one shows the same mistakes."""
    if claim.sizes and claim.sizes[0] in _WORTH_SPARING:
        with suppress(InputError):
            paper.goal(claim, least)
            return
    paper.goal(claim)


def _check_domains(vocabulary: Vocabulary, size: int) -> None:
    lowering = Lowering(GRAMMAR, vocabulary, size)
    for name, declaration in vocabulary.declarations.items():
        signature, bounds, place = declaration.signature, declaration.bounds, f'symbol "{name}"'
        with bounded(place):
            if signature.arguments:
                with located(place):
                    domain = lowering.domain(bounds)
            else:
                domain = lowering.domains[lowering.symbol(declaration, (1,) * len(signature.indices))]
            if _is_empty(domain, bounds.integer):
                raise InputError(f"the domain {bounds.text} is empty", place)


def _is_empty(domain: Domain, integer: bool) -> bool:
    """Say whether a domain is certainly empty. Lowering has already compared ends that are rational."""
    lower, upper = domain.lower, domain.upper
    if domain.symbols or lower in INFINITIES or upper in INFINITIES:
        return False
    if lower.is_Rational and upper.is_Rational:
        first = math.ceil(lower) if domain.has_lower else math.floor(lower) + 1
        return integer and domain.contains(Integer(first)) == FALSE
    from referee.numeric.points import constant_signs

    return constant_signs(upper - lower) <= ({-1} if domain.has_lower and domain.has_upper else {-1, 0})


def _check_remarks(claim: Claim, ids: Collection[str]) -> None:
    for key, other in (("corrects", claim.corrects), ("cause", claim.cause)):
        if other == claim.id:
            raise InputError("the id of another claim is needed here", key)
        if other and other not in ids:
            raise InputError(f'there is no claim "{other}"', key, hint=suggestion(other, ids))
    if claim.severity and claim.severity not in SEVERITIES:
        choices = ", ".join(f'"{severity}"' for severity in SEVERITIES)
        raise InputError(f'"{claim.severity}" is not one of {choices}', "severity")


def _check_unused(definition: Definition, vocabulary: Vocabulary, sizes: Sequence[int]) -> None:
    """Raise unless the definition can be read at some size, with one of the models or with none."""
    errors = []
    for size, model in itertools.product(sizes, (None, *vocabulary.models)):
        lowering = Lowering(GRAMMAR, vocabulary, size)
        try:
            if model is not None:
                read_model(lowering, model)
            lowering.body(definition, (1,) * len(definition.signature.indices))
            return
        except InputError as error:
            errors.append(error)
    # The reading that got furthest had the model that was meant.
    raise max(errors, key=lambda error: error.span)
