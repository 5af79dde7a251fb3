"""A refutation at a point as a few lines of plain mpmath, which need nothing of this toolkit."""

from __future__ import annotations

import keyword
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from sympy import Expr, Rational, Symbol
from sympy.printing.str import StrPrinter

from referee.numeric.precise import Real, arithmetic
from referee.numeric.programs import compile_terms
from referee.symbolic.errors import InputError, OutOfReach
from referee.symbolic.goals import Goal
from referee.symbolic.language.spelling import plain_name
from referee.symbolic.logic import And, Atom, Or, Statement, all_of, atoms, is_pointwise, negate
from referee.symbolic.terms import Head, If, Max, Root, derivative, size, symbols_in
from referee.theorems.claims import Paper
from referee.theorems.results import Result
from referee.theorems.scenes import Scene
from referee.theorems.verdicts import Verdict

_IMPORTABLE = "atan cos exp findroot log mp mpf nan nstr pi power root sin sqrt".split()  # noqa: SIM905
_TAKEN = {*_IMPORTABLE, "abs", "max", "print", "left", "right", "equal"}
_DIGITS = (50, 150, 500, 1500)
_LONGEST = 6000


class _Python(StrPrinter):
    """Prints a term so that no part of it is ever computed in floats."""

    def __init__(self) -> None:
        super().__init__()
        self.names: dict[Expr, str] = {}

    def name(self, term: Expr, wanted: str) -> str:
        name = re.sub(r"[^A-Za-z0-9_]+", "_", plain_name(wanted)).strip("_")
        name = name if name[:1].isalpha() else f"v{name}"
        while keyword.iskeyword(name) or name in _TAKEN or name in self.names.values():
            name += "_"
        self.names[term] = name
        return name

    def _print(self, term: Expr, **options: object) -> str:
        return self.names.get(term) or str(super()._print(term, **options))

    def _print_Rational(self, number: Rational) -> str:
        return f"mpf({number.p})/{number.q}"

    def _print_Head(self, term: Head) -> str:
        inside = [self._print(argument) for argument in term.args]
        if isinstance(term, If):
            return "mpf({1} if {0} > 0 else {2})".format(*inside)
        if isinstance(term, Root) and term.args[1] == 2:
            return f"sqrt({inside[0]})"
        call = f"{term.name}({', '.join(inside)})"
        return f"mpf({call})" if isinstance(term, Max) else call

    _print_Max = _print_Abs = _print_Head

    def shared(self, terms: Sequence[Expr]) -> Iterator[str]:
        """Yield assignments for the long parts that recur. A branch of `if` may have no value, and stays."""
        uses: Counter[Expr] = Counter()
        parts = []

        def visit(term: Expr) -> None:
            uses[term] += 1
            if uses[term] == 1:
                for argument in () if isinstance(term, If) else term.args:
                    visit(argument)
                parts.append(term)

        for term in terms:
            visit(term)
        recurring = (part for part in parts if uses[part] > 1 and size(part) > 8 and not part.is_Pow)
        for number, part in enumerate(recurring, 1):
            formula = self.doprint(part)
            yield f"{self.name(part, f'part{number}')} = {formula}"


@dataclass(frozen=True)
class _Witness:
    """A witness in mpmath. The enclosed symbols are refined as a root of the equations."""

    values: Mapping[Symbol, Expr]
    enclosed: tuple[Symbol, ...]
    equations: tuple[Expr, ...] = ()

    def evaluate(self, terms: Sequence[Expr], digits: int) -> list[Real]:
        precise = arithmetic(digits)
        numbers: list[Real] = compile_terms(tuple(self.values.values()), ()).run(precise, {})
        point = dict(zip(self.values, numbers, strict=True))
        if self.equations:
            system = compile_terms(self.equations)
            root = precise.mp.findroot(
                lambda *xs: system.run(precise, point | dict(zip(self.enclosed, xs, strict=True))),
                [point[x] for x in self.enclosed],
            )
            point |= zip(self.enclosed, root, strict=True)
        return compile_terms(tuple(terms)).run(precise, point)

    def signs(self, comparisons: Sequence[Atom], digits: int, equal_to: int) -> dict[Atom, int | None]:
        """Return the sign of left - right, or None where it is undefined."""
        sides = iter(
            self.evaluate([side for atom in comparisons for side in (atom.left, atom.right)], digits)
        )
        tolerance = arithmetic(digits).mp.mpf(10) ** -equal_to

        def sign(left: Real, right: Real) -> int | None:
            if abs(left - right) <= tolerance * max(1, abs(left)):
                return 0
            return 1 if left > right else -1 if left < right else None

        return {atom: sign(next(sides), next(sides)) for atom in comparisons}

    def with_equations(self, comparisons: Sequence[Atom]) -> _Witness:
        """Choose independent comparisons whose sides agree here, one for each enclosed symbol."""
        tight = [atom for atom, sign in self.signs(comparisons, 50, 15).items() if sign == 0]
        chosen: list[Expr] = []
        rows: list[list[float]] = []
        for atom in sorted(tight, key=lambda atom: atom.relation.signs != {0}):
            row = [*map(float, self.evaluate([derivative(atom.difference, x) for x in self.enclosed], 50))]
            if np.isfinite(row).all() and np.linalg.matrix_rank(np.array([*rows, row])) > len(rows):
                chosen.append(atom.difference)
                rows.append(row)
        if len(chosen) < len(self.enclosed):
            raise OutOfReach("the claim's own equations do not fix the witness")
        return _Witness(self.values, self.enclosed, tuple(chosen))


def _reasons(statement: Statement, signs: Mapping[Atom, int | None]) -> list[Atom] | None:
    """Return comparisons that hold and that make the statement true, or None if it is not."""
    if not isinstance(statement, And | Or):
        holds = isinstance(statement, Atom) and signs[statement] in statement.relation.signs
        return atoms(statement) if holds else None
    parts = [_reasons(part, signs) for part in statement.parts]
    if isinstance(statement, Or):
        return next((part for part in parts if part is not None), None)
    return None if None in parts else [atom for part in parts for atom in part or ()]


def _script(goal: Goal, witness: _Witness) -> str:
    failure = negate(goal.conclusion)
    comparisons = atoms(all_of(goal.hypotheses, failure))
    if witness.enclosed:
        witness = witness.with_equations(comparisons)
    signs = witness.signs(comparisons, 2 * _DIGITS[-1], _DIGITS[-1])
    given, broken = _reasons(goal.hypotheses, signs), _reasons(failure, signs)
    if given is None or not broken:
        raise OutOfReach("the failure cannot be seen in numbers")
    used = {atom: signs[atom] for atom in (*given, *broken)}
    digits = next((d for d in _DIGITS if witness.signs([*used], d, d // 2) == used), 2 * _DIGITS[-1])
    python = _Python()
    lines = [f"mp.dps = {digits}"]
    if 0 in used.values():
        lines.append(f"equal = lambda a, b: abs(a - b) <= mpf(10)**-{digits // 2} * max(1, abs(a))")
    lines += _assignments(python, witness, digits)
    lines += python.shared([side for atom in used for side in (atom.left, atom.right)])

    def comparison(atom: Atom, left: str, right: str) -> str:
        return (
            f"equal({left}, {right})"
            if used[atom] == 0
            else f"{left} {'<' if used[atom] == -1 else '>'} {right}"
        )

    checks = [comparison(a, python.doprint(a.left), python.doprint(a.right)) for a in dict.fromkeys(given)]
    lines += ["# The hypotheses hold."] * bool(checks) + [f"assert {line}" for line in _joined(checks)]
    lines.append("# The conclusion does not.")
    for atom in dict.fromkeys(broken):
        lines += [f"left = {python.doprint(atom.left)}", f"right = {python.doprint(atom.right)}"]
        lines += [
            f"assert {comparison(atom, 'left', 'right')}  # not left {atom.relation.negated.value} right"
        ]
    lines.append("print(nstr(left, 20), nstr(right, 20))")
    words = set(re.findall(r"\w+", "\n".join(lines)))
    return "\n".join([f"from mpmath import {', '.join(w for w in _IMPORTABLE if w in words)}", *lines])


def _assignments(python: _Python, witness: _Witness, digits: int) -> Iterator[str]:
    for x, value in witness.values.items():
        name = python.name(x, x.name)
        if x not in witness.enclosed:
            yield f"{name} = {f'mpf({value})' if value.is_Integer else python.doprint(value)}"
    if witness.enclosed:
        unknowns = ", ".join(python.names[x] for x in witness.enclosed)
        equations = ", ".join(map(python.doprint, witness.equations))
        starts = [arithmetic(digits).mp.nstr(x, 22) for x in witness.evaluate(witness.enclosed, digits)]
        guess = ", ".join(f'mpf("{start}")' for start in starts)
        if len(starts) > 1:
            equations, guess = f"({equations})", f"({guess})"
        yield f"{unknowns} = findroot(lambda {unknowns}: {equations}, {guess})"


def _joined(checks: Sequence[str]) -> list[str]:
    lines: list[str] = []
    for check in checks:
        if lines and len(lines[-1]) + len(check) < 85:
            lines[-1] += f" and {check}"
        else:
            lines.append(check)
    return lines


def snippet(paper: Paper, result: Result) -> str:
    """Return a script that confirms a refutation, or nothing if the claim does not fail at one point."""
    finding = result.finding
    if finding.verdict is not Verdict.REFUTED or finding.witness is None or result.claim.exists:
        return ""
    try:
        scene = Scene(paper.vocabulary, result.claim.model, finding.size)
        goal, values = paper.goal(result.claim, finding.size), scene.witnessed(finding.witness)
        statement = all_of(goal.hypotheses, negate(goal.conclusion))
        if not is_pointwise(statement) or not all(
            symbols_in(a.difference) <= {*values} for a in atoms(statement)
        ):
            return ""
        enclosed = tuple(x for x in values if finding.witness.get(x.name, "").startswith("["))
        script = _script(goal, _Witness(values, enclosed))
    except (InputError, OutOfReach, ValueError, ZeroDivisionError):
        # The last two are how mpmath says that Newton's method did not converge.
        return ""
    return script if len(script) <= _LONGEST else ""
