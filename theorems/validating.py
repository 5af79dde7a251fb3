"""Finding the mistakes in a claims file before any work is spent on it."""

from __future__ import annotations

import itertools
import math
import signal
import threading
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from sympy import Integer

from referee.symbolic import limits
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
            with _bounded(place):
                paper.goal(claim)
    modelled = {claim.model for claim in paper.claims}
    for name in vocabulary.models:
        if name not in modelled:
            with _bounded(f'model "{name}"'):
                read_model(Lowering(GRAMMAR, vocabulary, smallest[0]), name)
    for name, definition in vocabulary.definitions.items():
        if name not in used:
            with _bounded(f'definition "{name}"'):
                _check_unused(definition, vocabulary, smallest)
            used |= vocabulary.names_reached([definition.body])
    for derivation in paper.derivations if only is None else ():
        place = f'derivation "{derivation.name}"'
        with _bounded(place), located(place):
            read_value(vocabulary, derivation.formula, model=derivation.model, size=next(iter(sizes), None))
    for figure in paper.figures if only is None else ():
        with _bounded(f'figure "{figure.id}"'):
            check_formulas(figure, vocabulary)


def _check_domains(vocabulary: Vocabulary, size: int) -> None:
    lowering = Lowering(GRAMMAR, vocabulary, size)
    for name, declaration in vocabulary.declarations.items():
        signature, bounds, place = declaration.signature, declaration.bounds, f'symbol "{name}"'
        with _bounded(place):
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


class _OutOfTime(BaseException):
    """Not an `Exception`, so that no library can swallow it."""


def _interrupt(*_: object) -> NoReturn:
    raise _OutOfTime


@contextmanager
def _bounded(place: str) -> Iterator[None]:
    """Refuse input that keeps within the counted limits and still exhausts SymPy."""
    # Only the main thread can receive a signal.
    timed = threading.current_thread() is threading.main_thread()
    if timed:
        handler = signal.signal(signal.SIGVTALRM, _interrupt)
        signal.setitimer(signal.ITIMER_VIRTUAL, limits.READING_SECONDS)
    try:
        yield
    except _OutOfTime:
        cause = f"this is too large: writing it out may take at most {limits.READING_SECONDS} CPU seconds"
        raise InputError(cause, place) from None
    except (RecursionError, MemoryError):
        raise InputError("written out, this is too large or too deeply nested", place) from None
    finally:
        if timed:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            signal.signal(signal.SIGVTALRM, handler)
