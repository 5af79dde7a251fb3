"""The bundled papers' identities, decided by the prover beside `sympy.simplify`."""

from __future__ import annotations

import multiprocessing
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import sympy
from sympy import Expr

from benchmarks.timing import line
from referee.symbolic import terms
from referee.symbolic.goals import Goal
from referee.symbolic.logic import Atom, Relation, all_of, atoms, conjuncts, is_pointwise, negate
from referee.theorems import library
from referee.theorems.proving import Prover

_PATIENCE_SECONDS = 2
_NATIVE: dict[type, Callable[..., Expr]] = {
    terms.Exp: sympy.exp,
    terms.Log: sympy.log,
    terms.Root: sympy.root,
    terms.Sin: sympy.sin,
    terms.Cos: sympy.cos,
    terms.Atan: sympy.atan,
    terms.Abs: sympy.Abs,
    terms.Max: sympy.Max,
    terms.Power: sympy.Pow,
    terms.If: lambda guard, then, otherwise: sympy.Piecewise((then, guard > 0), (otherwise, True)),
}


def _identities() -> Iterator[Goal]:
    """Yield the claims that hold and are equations, with no equation among their hypotheses."""
    for name in library.bundled():
        paper = library.find(name, ())
        for goal in (paper.goal(claim) for claim in paper.claims if not claim.erratum):
            equations = all(
                isinstance(p, Atom) and p.relation is Relation.EQUAL for p in conjuncts(goal.conclusion)
            )
            plain = is_pointwise(all_of(goal.admissible, goal.conclusion)) and not goal.exists
            if (
                equations
                and plain
                and all(atom.relation is not Relation.EQUAL for atom in atoms(goal.assumed))
            ):
                yield goal


def _native(term: Expr, goal: Goal) -> Expr:
    """Return a term in SymPy's own functions, with the signs of its symbols."""
    if term.is_Symbol:
        return sympy.Symbol(term.name, real=True, positive=goal.domains[term].lower.is_nonnegative or None)
    arguments = [_native(part, goal) for part in term.args]
    if isinstance(term, terms.Arbitrary):
        return sympy.Function(type(term).__name__, real=True)(*arguments)
    return _NATIVE.get(type(term), term.func)(*arguments) if arguments else term


def _simplifies(gaps: list[Expr]) -> bool:
    """Stop `simplify` after a while, since it can hang. That only makes the ratio smaller."""

    def stop(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, _PATIENCE_SECONDS)
    try:
        return all(sympy.simplify(gap) == 0 for gap in gaps)
    except TimeoutError:
        return False
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def _run(ours: bool) -> tuple[float, int, int]:
    """Return the CPU seconds, the identities decided and their number, in a process with empty caches."""
    goals = list(_identities())
    gaps = [[_native(atom.difference, goal) for atom in atoms(goal.conclusion)] for goal in goals]
    start = time.process_time()
    if ours:
        decided = sum(bool(Prover().impossible(all_of(g.admissible, negate(g.conclusion)))) for g in goals)
    else:
        decided = sum(map(_simplifies, gaps))
    return time.process_time() - start, decided, len(goals)


def measure() -> Iterator[str]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
        (ours, proved, count), (theirs, simplified, _) = fresh.map(_run, (True, False))
    detail = f"of {count}, {proved} proved in {ours:.1f} s and {simplified} simplified to 0"
    yield line("identities vs sympy.simplify", theirs / ours, "at least 5x", detail)
