"""The search for the smallest change that makes a failed claim pass."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from sympy import Add, Expr, S

from referee.numeric import precise
from referee.numeric.points import truth_at
from referee.symbolic.algebra import expand, factors, simplify
from referee.symbolic.errors import InputError, OutOfReach
from referee.symbolic.goals import Goal, read_value
from referee.symbolic.language.edits import Change, replaced
from referee.symbolic.language.syntax import Node, parse
from referee.symbolic.logic import (
    Relation,
    Statement,
    Truth,
    all_of,
    atoms,
    compare,
    is_pointwise,
    negate,
    symbols_of,
)
from referee.symbolic.printing import text
from referee.symbolic.signs import NOTHING, Known
from referee.symbolic.solving import solve_for
from referee.symbolic.terms import UNDEFINED, Arbitrary, Opaque, contains, ordered, size, symbols_in
from referee.theorems.certificates import load_point
from referee.theorems.claims import Claim, Paper
from referee.theorems.deciding import decide
from referee.theorems.pointwise import Instance
from referee.theorems.proving import Prover
from referee.theorems.proving.problems import is_algebraic, normalise
from referee.theorems.results import Mend
from referee.theorems.variations import Variation, edited_conclusions, goal_of
from referee.theorems.verdicts import Finding, Settings, Verdict

_MOST_READ, _MOST_CHECKED = 150, 6
"""How many changes of one kind are read and filtered, and how many of them are checked in full."""
_LARGEST_PATCH = 25


class _Mender:
    def __init__(self, paper: Paper, claim: Claim, finding: Finding, settings: Settings) -> None:
        self.paper, self.claim, self.finding, self.settings = paper, claim, finding, settings
        self.goal = paper.goal(claim, finding.size)
        self.witness = (
            load_point(finding.certificate, Instance(self.goal).symbols) if _is_plain(self.goal) else None
        )
        self.known: Known = (
            normalise(self.goal.admissible).knowledge.known if is_pointwise(self.goal.admissible) else NOTHING
        )

    def first_passing(self, variations: Iterator[Variation]) -> Mend | None:
        """Check the changes that survive the cheap tests like any other claim, until one passes."""
        capped = bool(self.claim.special_case or self.claim.sizes or self.claim.exists)
        try:
            likely = filter(self._is_likely, itertools.islice(variations, _MOST_READ))
            for variation in itertools.islice(likely, _MOST_CHECKED):
                verdict = decide(self.paper, variation.claim, self.settings).verdict
                # A search is likeliest to miss a failure in a region that a mend has just cut down.
                if verdict is Verdict.PROVED or (verdict.passes and capped):
                    return Mend(variation.claim.assume, variation.claim.show, verdict, variation.says)
        except (OutOfReach, OverflowError, InputError):
            pass
        return None

    def _is_likely(self, variation: Variation) -> bool:
        goal = goal_of(self.paper, variation.claim, self.finding.size)
        if goal is None or not _is_plain(goal):
            return goal is not None
        instance, prover = Instance(goal), Prover()
        broken = all_of(instance.given, negate(instance.claim))
        valued = self.witness and set(instance.symbols) <= {*self.witness.exact, *self.witness.enclosed}
        if valued and self.witness and truth_at(broken, self.witness) is Truth.TRUE:
            return False
        # Cancelling the symbols, repeating a hypothesis or bounding by 0 leaves nothing worth saying.
        restated = {atom.difference for atom in atoms(goal.assumed)} & {
            s * a.difference for a in atoms(goal.conclusion) for s in (1, -1)
        }
        emptied = symbols_of(self.goal.conclusion) and not symbols_of(goal.conclusion)
        obvious = variation.says.startswith("0 for") and any(
            0 in (a.left, a.right) for a in atoms(goal.conclusion)
        )
        if emptied or obvious or (restated and prover.prove(goal.assumed, goal.conclusion, 50)):
            return False
        return prover.seems(instance.given, instance.claim)

    def _term(self, node: Node) -> Expr | None:
        try:
            value = read_value(
                self.paper.vocabulary, node.text, model=self.claim.model, size=self.finding.size
            )
        except InputError:
            return None
        return None if isinstance(value, Statement) or value.is_Matrix or contains(value, Opaque) else value

    def digits(self) -> Iterator[Variation]:
        """Yield the claim with each printed number replaced by the value that it should have."""
        show, changes = self.claim.show, []
        for node in reversed(
            [n for n in parse(show).walk() if n.kind == "call" and n.word.lower() == "approx"]
        ):
            term, printed = self._term(node.children[0]), node.children[1]
            if self.witness is None or term is None or not symbols_in(term) <= set(self.goal.domains):
                return
            (value,), old = (
                precise.settled([term], self.witness.approximate()),
                Decimal(printed.text.replace("−", "-").replace(" ", "")),
            )
            new = (
                Decimal(precise.digits(value, 40)).quantize(old)
                if value == value and abs(value) < 1e12 * (1 + abs(float(old)))
                else old
            )
            if new != old:
                show = show[: printed.span[0]] + f"{new:f}" + show[printed.span[1] :]
                changes.append(f"{new:f} for {printed.text}")
        if changes:
            yield Variation(replace(self.claim, show=show), ", ".join(reversed(changes)))

    def missing_parts(self) -> Iterator[Variation]:
        """Yield the claim with the ratio or the difference of its sides put in, if that is short."""
        for node in (n for n in parse(self.claim.show).walk() if n.kind == "compare" and n.words[0] == "="):
            left, right = map(self._term, node.children[:2])
            if (
                left is None
                or right is None
                or 0 in (simplify(left, self.known), simplify(right, self.known))
            ):
                continue
            side, room = node.children[1], min(_LARGEST_PATCH, size(right))
            ratio, gap = (
                simplify(left / right, self.known),
                min(simplify(left - right, self.known), expand(left - right, self.known), key=size),
            )
            wrapped = f"({side.text})" if side.kind in ("sum", "signed") else side.text
            options = (
                (ratio, f"{_bracketed(ratio)}*{wrapped}", "factor"),
                (gap, f"{side.text} + {_bracketed(gap)}", "term"),
            )
            for part, new, what in sorted(options, key=lambda option: size(option[0])):
                # A part as long as the side itself would only write one side in place of the other.
                if part is not UNDEFINED and part != 0 and size(part) < room and symbols_in(right):
                    yield Variation(
                        replace(self.claim, show=replaced(side, new)), f"the missing {what} {text(part)}"
                    )

    def small_edits(self) -> Iterator[Variation]:
        for variation in edited_conclusions(self.paper, self.claim):
            # That two sides differ, or that one of two claims holds, is true of almost any mistake.
            if not variation.says.startswith(("!= for", "or for")):
                yield variation

    def hypotheses(self) -> Iterator[Variation]:
        """Yield the claim with one more hypothesis: first those that exclude least."""
        if not is_pointwise(self.goal.conclusion):
            return
        own = {simplify(a.difference, self.known) for a in atoms(self.goal.conclusion)[:6]}
        symbols = [x for x in self.goal.domains if x not in self.goal.exists and "[" not in x.name]
        edges: list[Expr] = []
        for difference in sorted(own, key=text):
            edges += [base for base, _ in factors(difference, self.known).powers]
            edges += [
                x - root
                for x in ordered(symbols_in(difference))[:8]
                for root in solve_for(difference, x, self.known)
            ]
        at_witness = self.witness.exact if self.witness else {}
        edges += [
            *symbols,
            *(x - 1 for x in symbols),
            *(x - at_witness[x] for x in symbols if x in at_witness),
        ]
        edges += [x - y for x, y in itertools.combinations(symbols[:6], 2)]
        usable = [
            edge
            for edge in sorted(dict.fromkeys(edges), key=lambda edge: not is_algebraic(edge))
            if size(edge) <= _LARGEST_PATCH
            and symbols_in(edge)
            and symbols_in(edge) <= set(symbols)
            and not any(simplify(edge / d).is_Rational for d in own if d != 0 and d is not UNDEFINED)
        ]
        for relation, edge in itertools.product(("!=", ">=", "<=", ">", "<"), usable):
            condition = compare(edge, relation)
            if (
                self.witness
                and truth_at(Instance(self.goal).families.applied(condition), self.witness) is not Truth.FALSE
            ):
                continue
            if Prover().seems(self.goal.admissible, negate(condition)) and not contains(edge, Arbitrary):
                continue
            written = _as_comparison(edge, Relation(relation))
            says = f"assume also {written}"
            if relation == "!=":
                says += f": it fails only where {written.replace('!=', '=')}, a set of measure zero"
            yield Variation(replace(self.claim, assume=(*self.claim.assume, written)), says)


def _is_plain(goal: Goal) -> bool:
    return is_pointwise(all_of(goal.admissible, goal.conclusion)) and not goal.exists


def _bracketed(term: Expr) -> str:
    written = text(term)
    return f"({written})" if term.is_Add or "/" in written or written.startswith("-") else written


def _as_comparison(edge: Expr, relation: Relation) -> str:
    """Write `edge relation 0` with the negative terms moved to the right."""
    moved = Add(
        *(-part for part in Add.make_args(edge) if part.could_extract_minus_sign() or part.is_Rational)
    )
    left = edge + moved
    if left == S.Zero:
        return f"{text(-edge)} {relation.reversed.value} 0"
    return f"{text(left)} {relation.value} {text(moved)}"


def find_mends(paper: Paper, claim: Claim, finding: Finding, settings: Settings) -> tuple[Mend, ...]:
    """Return the least change to the conclusion, and the least added hypothesis, that make a claim pass."""
    if finding.verdict is not Verdict.REFUTED:
        return ()
    mender = _Mender(paper, claim, finding, settings)
    if mender.goal.is_about_orbits:
        return ()
    edits = list(mender.small_edits())
    late = [v for v in edits if v.change is Change.WEAKENED and " for = " in v.says]
    rewrites = (mender.digits(), (v for v in edits if v not in late), mender.missing_parts(), iter(late))
    rewritten = next(filter(None, map(mender.first_passing, rewrites)), None)
    return tuple(filter(None, (rewritten, mender.first_passing(mender.hypotheses()))))
