"""A refutation at a point as a few lines of plain mpmath, which need nothing of this toolkit."""

from __future__ import annotations

import keyword
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from sympy import Expr, Rational, Symbol
from sympy.printing.str import StrPrinter

from referee.numeric.points import Point
from referee.numeric.precise import Real, arithmetic
from referee.numeric.programs import compile_terms
from referee.symbolic import printing
from referee.symbolic.errors import OutOfReach
from referee.symbolic.language.spelling import plain_name
from referee.symbolic.logic import And, Atom, Or, Statement, all_of, atoms, is_pointwise, negate
from referee.symbolic.terms import Head, If, Max, Root, size, substitution, symbols_in
from referee.theorems.certificates import load_point
from referee.theorems.claims import Paper
from referee.theorems.pointwise import Instance
from referee.theorems.results import Result
from referee.theorems.verdicts import Verdict

_IMPORTABLE = "atan cos exp findroot log mp mpf nan nstr pi power root sin sqrt".split()  # noqa: SIM905
_TAKEN = {*_IMPORTABLE, "abs", "max", "print", "left", "right", "equal"}
_DIGITS = (50, 150, 500, 1500)
_GUESS_DIGITS = 25
_LONGEST = 12_000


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

    def parenthesize(self, term: Expr, level: int, strict: bool = False) -> str:
        return self.names.get(term) or str(super().parenthesize(term, level, strict))

    def _print_Rational(self, number: Rational) -> str:
        typed = printing.text(number)
        return f'mpf("{typed}")' if "." in typed else f"mpf({number.p})/{number.q}"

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
    """A certified point in mpmath, which finds the enclosed symbols again as a root of their equations."""

    point: Point

    @property
    def equations(self) -> tuple[Expr, ...]:
        put = substitution({x: value for x, value in self.point.exact.items() if symbols_in(value)})
        return tuple(map(put, self.point.equations))

    @property
    def guesses(self) -> list[str]:
        return [ball.mid().str(_GUESS_DIGITS, radius=False) for ball in self.point.enclosed.values()]

    def evaluate(self, terms: Sequence[Expr], digits: int) -> list[Real]:
        precise, exact = arithmetic(digits), self.point.exact
        settle, system = compile_terms(tuple(exact.values())), compile_terms(self.equations)

        def values(root: Iterable[Real]) -> dict[Symbol, Real]:
            enclosed = dict(zip(self.point.enclosed, root, strict=True))
            return enclosed | dict(zip(exact, settle.run(precise, enclosed), strict=True))

        root = [*map(precise.mp.mpf, self.guesses)]
        if root:
            root = precise.mp.findroot(lambda *xs: system.run(precise, values(xs)), root)
        return compile_terms(tuple(terms)).run(precise, values(root))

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


def _reasons(statement: Statement, signs: Mapping[Atom, int | None]) -> list[Atom] | None:
    """Return comparisons that hold and that make the statement true, or None if it is not."""
    if not isinstance(statement, And | Or):
        holds = isinstance(statement, Atom) and signs[statement] in statement.relation.signs
        return atoms(statement) if holds else None
    parts = [_reasons(part, signs) for part in statement.parts]
    if isinstance(statement, Or):
        return next((part for part in parts if part is not None), None)
    return None if None in parts else [atom for part in parts for atom in part or ()]


def _script(hypotheses: Statement, failure: Statement, witness: _Witness) -> str:
    comparisons = atoms(all_of(hypotheses, failure))
    signs = witness.signs(comparisons, 2 * _DIGITS[-1], _DIGITS[-1])
    given, broken = _reasons(hypotheses, signs), _reasons(failure, signs)
    if given is None or not broken:
        raise OutOfReach("the failure cannot be seen in numbers")
    used = {atom: signs[atom] for atom in (*given, *broken)}
    digits = next((d for d in _DIGITS if witness.signs([*used], d, d // 2) == used), 2 * _DIGITS[-1])
    python = _Python()
    lines = [f"mp.dps = {digits}"]
    if 0 in used.values():
        lines.append(f"equal = lambda a, b: abs(a - b) <= mpf(10)**-{digits // 2} * max(1, abs(a))")
    lines += _assignments(python, witness)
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
        needed = f"The claim needs left {atom.relation.negated.value} right."
        lines += [f"left = {python.doprint(atom.left)}", f"right = {python.doprint(atom.right)}"]
        lines += [f"assert {comparison(atom, 'left', 'right')}  # {needed}"]
    lines.append("print(nstr(left, 20), nstr(right, 20))")
    words = set(re.findall(r"\w+", "\n".join(lines)))
    return "\n".join([f"from mpmath import {', '.join(w for w in _IMPORTABLE if w in words)}", *lines])


def _assignments(python: _Python, witness: _Witness) -> Iterator[str]:
    exact, enclosed = witness.point.exact, witness.point.enclosed
    for x in (*exact, *enclosed):
        python.name(x, x.name)
    lines = {
        x: f"{python.names[x]} = {f'mpf({value})' if value.is_Integer else python.doprint(value)}"
        for x, value in exact.items()
    }
    yield from (line for x, line in lines.items() if not symbols_in(exact[x]))
    if enclosed:
        unknowns = ", ".join(python.names[x] for x in enclosed)
        equations = ", ".join(map(python.doprint, witness.equations))
        guess = ", ".join(f'mpf("{start}")' for start in witness.guesses)
        if len(enclosed) > 1:
            equations, guess = f"({equations})", f"({guess})"
        yield f"{unknowns} = findroot(lambda {unknowns}: {equations}, {guess})"
    yield from (line for x, line in lines.items() if symbols_in(exact[x]))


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
    if finding.verdict is not Verdict.REFUTED or finding.certificate.get("kind") != "point":
        return ""
    instance = Instance(paper.goal(result.claim, finding.size))
    hypotheses = instance.families.applied(instance.goal.hypotheses)
    if not is_pointwise(all_of(hypotheses, instance.claim)) or instance.goal.exists:
        return ""
    point = load_point(finding.certificate, instance.symbols)
    try:
        script = _script(hypotheses, negate(instance.claim), _Witness(point)) if point else ""
    except (OutOfReach, ValueError, ZeroDivisionError):
        # The last two are how mpmath says that Newton's method did not converge.
        return ""
    return script if len(script) <= _LONGEST else ""
