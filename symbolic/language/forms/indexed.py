"""Sums, products and quantifiers over an index, and matrices."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sympy import Add, Expr, ImmutableMatrix, Mul

from referee.symbolic import limits
from referee.symbolic.computed_terms import LargeDeterminant
from referee.symbolic.language.lowering import Lowering, Reader, Value, arguments
from referee.symbolic.language.syntax import Node
from referee.symbolic.language.vocabulary import BINDERS
from referee.symbolic.logic import all_of, any_of
from referee.symbolic.matrices import determinant
from referee.symbolic.terms import Max, minimum


def _indices(lowering: Lowering, node: Node, count: int = 0) -> list[str]:
    usage = f"{node.word}(..., {'i, j' if count == 2 else 'j'})"
    _, *indices = arguments(node, usage, 1 + (count or 1), 1 + (count or 3))
    if not lowering.vocabulary.size_name:
        raise node.error("an index needs a size", "Add a table [sizes] with a line such as N = [1, 2, 3].")
    for index in indices:
        if index.kind != "name" or not lowering.is_index(index.word):
            raise index.error("an index is needed here: a name that is not declared")
    return [index.word for index in indices]


def _over_terms(combine: Callable[[Sequence[Expr]], Expr]) -> Reader:
    def read(lowering: Lowering, node: Node) -> Value:
        return combine([lowering.term(node.children[0]) for _ in lowering.over(_indices(lowering, node))])

    return read


def _over_statements(combine: Callable[..., Value]) -> Reader:
    def read(lowering: Lowering, node: Node) -> Value:
        return combine(
            *[lowering.statement(node.children[0]) for _ in lowering.over(_indices(lowering, node))]
        )

    return read


def _balanced(pair: Callable[[Expr, Expr], Expr], terms: Sequence[Expr]) -> Expr:
    half = len(terms) // 2
    return pair(_balanced(pair, terms[:half]), _balanced(pair, terms[half:])) if half else terms[0]


def _matrix(lowering: Lowering, node: Node) -> Value:
    entries = [lowering.term(node.children[0]) for _ in lowering.over(_indices(lowering, node, 2))]
    return ImmutableMatrix(lowering.size, lowering.size, entries)


def _entry(lowering: Lowering, node: Node) -> Value:
    source, row, column = arguments(node, "entry(m, i, j)", 3)
    matrix = lowering.matrix(source)
    return matrix[lowering.whole(row, 1, matrix.rows) - 1, lowering.whole(column, 1, matrix.cols) - 1]


def _det(lowering: Lowering, node: Node) -> Value:
    matrix = lowering.matrix(*arguments(node, "det(m)", 1))
    return determinant(matrix) if matrix.rows <= limits.MATRIX_ORDER else LargeDeterminant(*matrix)


def _charpoly(lowering: Lowering, node: Node) -> Value:
    source, variable = arguments(node, "charpoly(m, z)", 2)
    matrix, z = lowering.matrix(source), lowering.term(variable)
    return determinant(ImmutableMatrix(*matrix.shape, lambda i, j: (z if i == j else 0) - matrix[i, j]))


def free_indices(lowering: Lowering, node: Node, bound: frozenset[str] = frozenset()) -> list[str]:
    """Return the indices that nothing in a formula binds. The formula is meant for all their values."""
    found: list[str] = []
    if node.kind == "index":
        found += [n.word for child in node.children for n in child.walk() if n.kind == "name"]
    if node.kind == "call" and node.word.lower() in BINDERS:
        bound |= {child.word for child in node.children[1:] if child.kind == "name"}
    for position, child in enumerate(node.children):
        own = bound
        takes_bindings = node.kind == "call" and node.word.lower() not in ("if", "always", *BINDERS)
        if takes_bindings and child.words == ("=",) and (position or node.word != "subs"):
            own |= {n.word for n in child.children[0].children if n.kind == "name"}
        found += free_indices(lowering, child, own)
    return [name for name in dict.fromkeys(found) if name not in bound and lowering.is_index(name)]


FORMS: dict[str, Reader] = {
    "sum": _over_terms(lambda terms: Add(*terms)),
    "prod": _over_terms(lambda terms: Mul(*terms)),
    "largest": _over_terms(lambda terms: _balanced(Max, terms)),
    "smallest": _over_terms(lambda terms: _balanced(minimum, terms)),
    "all": _over_statements(all_of),
    "any": _over_statements(any_of),
    "matrix": _matrix,
    "entry": _entry,
    "charpoly": _charpoly,
    "det": _det,
    "trace": lambda lowering, node: Add(*lowering.matrix(*arguments(node, "trace(m)", 1)).diagonal()),
}
