"""What a referee would first work out by hand about a model."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from sympy import Add, Expr, ImmutableMatrix, Mul, Symbol

from referee.symbolic import printing
from referee.symbolic.algebra import factors
from referee.symbolic.calculus import defined, schwarzian, smooth
from referee.symbolic.equilibria import equilibria
from referee.symbolic.errors import OutOfReach
from referee.symbolic.language.lowering import Value
from referee.symbolic.logic import (
    FALSE,
    TRUE,
    Atom,
    Form,
    Relation,
    Statement,
    Truth,
    all_of,
    at,
    compare,
    conjuncts,
    map_leaves,
    terms_of,
)
from referee.symbolic.models import Kind, Model, State
from referee.symbolic.signs import NEGATIVE, POSITIVE, Known, evident, sign_of
from referee.symbolic.stability import linearly_stable
from referee.symbolic.terms import UNDEFINED, Exp, derivative, rewriter, size, substitution
from referee.symbolic.tidying import abbreviated, gathered, tidied
from referee.theorems.proving import Prover
from referee.theorems.scenes import Scene
from referee.theorems.verdicts import Formula, Step

_WORK = 200
_LARGEST_PROVED = 600
_LARGEST_SHOWN = 150


def _known(statement: Statement) -> Known:
    plain = (part for part in conjuncts(statement) if isinstance(part, Atom))
    return frozenset((atom.difference, atom.relation.signs) for atom in plain)


def _strict_sign(factor: Expr, given: Statement, known: Known) -> int | None:
    if (signs := evident(factor, known)) in (POSITIVE, NEGATIVE):
        return min(signs)
    return Prover(_WORK).strict_sign(given, factor) if size(factor) < _LARGEST_PROVED else None


def _plainly(statement: Statement, given: Statement) -> Statement:
    """Return a statement that is equivalent where `given` holds, and shorter.

    Factors of known sign are dropped, and so are the conditions that are proved to follow from the others.
    """
    known = _known(given)

    def plain(leaf: Atom | Form) -> Statement:
        if isinstance(leaf, Form) or (found := factors(leaf.difference, known)).number is UNDEFINED:
            return leaf
        signs = {base**k: _strict_sign(base**k, given, known) for base, k in found.powers}
        rest, flips = [factor for factor in signs if not signs[factor]], [*signs.values()].count(-1)
        relation = leaf.relation if sign_of(found.number) * (-1) ** flips >= 0 else leaf.relation.reversed
        gap = rewriter(_tidy_exponent)(gathered(Mul(*rest))) if found.number != 0 else found.number
        if (truth := relation.given(evident(gap, known))) is not Truth.UNKNOWN:
            return TRUE if truth is Truth.TRUE else FALSE
        return _balanced(gap, relation)

    kept = list(conjuncts(map_leaves(statement, plain)))
    if sum(size(term) for part in kept for term in terms_of(part)) > _LARGEST_PROVED:
        return all_of(*kept)
    if Prover(_WORK).impossible(all_of(given, *kept)):
        return FALSE
    for part in sorted(kept, key=lambda part: -sum(map(size, terms_of(part)))):
        others = [other for other in kept if other != part]
        # A proof speaks only of the points where its conclusion has a value.
        wanted = all_of(*map(defined, terms_of(part)), part)
        if Prover(_WORK).prove(all_of(given, *others), wanted):
            kept = others
    return all_of(*kept)


def _tidy_exponent(part: Expr) -> Expr:
    return Exp(tidied(part.args[0])) if isinstance(part, Exp) else part


def _balanced(gap: Expr, relation: Relation) -> Statement:
    """Write r - 2 < 0 as r < 2."""
    right = -Add(*(part for part in Add.make_args(gap) if part.as_coeff_Mul()[0] < 0))
    left = gap + right
    return compare(right, relation.reversed, left) if left.is_Rational else compare(left, relation, right)


def _printed(value: Value) -> Formula:
    return Formula(printing.text(value), printing.latex(value))


def _meanings(names: Mapping[Symbol, Expr]) -> list[Step]:
    return [Step("where", _printed(Atom(symbol, Relation.EQUAL, part))) for symbol, part in names.items()]


def _condition(statement: Statement, sometimes: str, always: str, never: str) -> Step:
    if statement in (TRUE, FALSE):
        return Step(always if statement == TRUE else never)
    return Step(sometimes, _printed(statement))


def _equilibrium(model: Model, point: State, standing: Statement) -> Step | None:
    """Describe an equilibrium in the closure of the state space, which holds the extinct states."""
    inside = all_of(*(domain.closure().contains(x) for x, domain in zip(point, model.domains, strict=True)))
    exists = _plainly(all_of(*map(defined, point), at(model.defined, model.at(point)), inside), standing)
    if exists == FALSE:
        return None
    remarks = [Step("exists if", _printed(exists))] if exists != TRUE else []
    jacobian = model.jacobian().applyfunc(substitution(model.at(point)))
    try:
        regular = at(all_of(*(smooth(rule, *model.states) for rule in model.rules)), model.at(point))
        if regular == FALSE or UNDEFINED in jacobian:
            raise OutOfReach("the model may not be smooth there")
        stable = _plainly(all_of(regular, linearly_stable(jacobian, model.kind)), all_of(standing, exists))
        remarks.append(
            _condition(stable, "linearly stable if", "always linearly stable", "never linearly stable")
        )
    except OutOfReach as error:
        remarks.append(Step(f"no stability condition: {error}"))
    places = [_printed(Atom(x, Relation.EQUAL, value)) for x, value in zip(model.states, point, strict=True)]
    where = Formula(", ".join(p.text for p in places), r",\quad ".join(p.latex for p in places))
    return Step("", where, tuple(remarks))


def _period_two(model: Model, standing: Statement) -> Step:
    """Take the fixed points out of f(f(x)) = x, as far as they are factors."""
    (x,), (f,) = model.states, model.rules
    fixed = {base for base, k in factors(f - x).powers if k > 0}
    twice = factors(model.advance(x, 2) - x)
    rest = Mul(*(base for base, k in twice.powers if k > 0 and base not in fixed)) * twice.number
    if size(rest) > _LARGEST_SHOWN:
        return Step(
            "those that are not fixed and have",
            Formula(f"f(f({x})) = {x}", f"f(f({printing.latex(x)})) = {printing.latex(x)}"),
        )
    equation = _plainly(compare(rest, "="), standing)
    return _condition(
        equation, "those that are not fixed and have", "every point that is not fixed", "no point"
    )


def _of_one_state(model: Model, standing: Statement, taken: Collection[str]) -> Iterator[Step]:
    (x,), (f,) = model.states, model.rules
    first = derivative(f, x)
    shown, names = abbreviated([f, first, derivative(first, x), schwarzian(f, x)], taken)
    lines = [
        Step("", Formula(f"{sign}({x}) = {right.text}", f"{sign}({printing.latex(x)}) = {right.latex}"))
        for sign, right in zip(("f", "f'", "f''", "Sf"), map(_printed, shown), strict=True)
    ]
    yield Step("The map, its derivatives and its Schwarzian", because=(*lines, *_meanings(names)))
    if model.autonomous:
        yield Step("Points of least period 2", because=(_period_two(model, standing),))


def _jacobian(model: Model, taken: Collection[str]) -> Step:
    n = len(model.states)
    shown, names = abbreviated([*model.jacobian()], taken)
    entries = (f"J[{i // n + 1},{i % n + 1}] = {printing.text(entry)}" for i, entry in enumerate(shown))
    matrix = Formula("\n".join(entries), f"J = {printing.latex(ImmutableMatrix(n, n, shown))}")
    title = f"Jacobian, in the order {', '.join(map(str, model.states))}"
    return Step(title, because=(Step("", matrix), *_meanings(names)))


def derive(scene: Scene) -> list[Step]:
    """Return the Jacobian, the equilibria and their stability, and more for a map of one state."""
    model = scene.model
    assert model is not None
    standing = all_of(*(scene.domains[x].contains(x) for x in model.parameters))
    sections = [_jacobian(model, scene.vocabulary.names)]
    if model.autonomous:
        found = [step for point in equilibria(model) if (step := _equilibrium(model, point, standing))]
        title = "Equilibria in closed form (there may be others)"
        sections.append(Step(title, because=tuple(found) or (Step("none was found"),)))
    else:
        sections.append(Step("The model depends on t, so no equilibria are sought."))
    if model.kind is Kind.MAP and len(model.states) == 1:
        sections += _of_one_state(model, all_of(standing, model.state_space), scene.vocabulary.names)
    return sections
