"""The forms that speak of cycles, their multipliers, and invasion."""

from __future__ import annotations

from sympy import S

from referee.symbolic import equilibria, limits
from referee.symbolic.calculus import differentiable
from referee.symbolic.cycle_terms import CycleCount, StableCycleCount
from referee.symbolic.language.forms.dynamics import model_of, point_of
from referee.symbolic.language.lowering import Lowering, Reader, Value, arguments
from referee.symbolic.language.syntax import Node
from referee.symbolic.logic import Form, all_of, at
from referee.symbolic.models import Kind, Model, State


def _autonomous(lowering: Lowering, node: Node) -> Model:
    model = model_of(lowering, node)
    if not model.autonomous:
        raise node.error(f'{node.word}(...) is for an autonomous model, and "{model.name}" uses t')
    return model


def _period(lowering: Lowering, node: Node, given: Node) -> int:
    period = lowering.whole(given, 1, limits.STEPS)
    if period > 1:
        model_of(lowering, node, Kind.MAP, "For a flow the only period is 1, which means an equilibrium.")
    return period


def _count(head: type[CycleCount]) -> Reader:
    def read(lowering: Lowering, node: Node) -> Value:
        model = _autonomous(lowering, node)
        period, *face = arguments(node, f"{node.word}(n) or {node.word}(n, x = 0)", 1, len(model.states))
        absent = lowering.bindings(face)
        for x, value in absent.items():
            if value != 0 or x not in equilibria.face_of(model, absent):
                raise node.error(
                    f'{x} = {value} is not an invariant face of "{model.name}"',
                    "A face is named by states that stay 0 once they are 0.",
                )
        if len(absent) == len(model.states):
            raise node.error("at least one state must be left on the face")
        return head.of(_period(lowering, node, period), [x for x in model.states if x in absent])

    return read


def _periodic_point(lowering: Lowering, node: Node) -> tuple[Model, int, State]:
    model = _autonomous(lowering, node)
    period, *given = arguments(node, f"{node.word}(n, x = a, y = b)", 2, 1 + limits.SIZE)
    return model, _period(lowering, node, period), tuple(point_of(lowering, node, given).values())


def _cycle(lowering: Lowering, node: Node) -> Value:
    return equilibria.on_cycle(*_periodic_point(lowering, node))


def _stable_cycle(lowering: Lowering, node: Node) -> Value:
    model, period, point = _periodic_point(lowering, node)
    return all_of(equilibria.on_cycle(model, period, point), Form("stable_cycle", (S(period), *point)))


def _monodromy(lowering: Lowering, node: Node) -> Value:
    model = model_of(lowering, node, Kind.MAP, "Use jacobian() for a flow.")
    steps = lowering.whole(arguments(node, "monodromy(n)", 1)[0], 1, limits.STEPS)
    regular = all_of(model.defined, *(differentiable(f, x) for f in model.rules for x in model.states))
    lowering.require(all_of(*(model.defined_after(regular, k) for k in range(steps))))
    return model.iterate(steps).jacobian()


def _invasion(lowering: Lowering, node: Node) -> Value:
    model = model_of(lowering, node)
    species, *count = arguments(node, "invasion(x) or invasion(x, n)", 1, 2)
    x, steps = lowering.variable(species), _period(lowering, node, count[0]) if count else 1
    if x not in model.states or not equilibria.is_invariant(model, x):
        raise species.error(f'a state of "{model.name}" is needed here that stays 0 once it is 0')
    regular = at(all_of(model.defined, differentiable(model.rules[model.states.index(x)], x)), {x: S.Zero})
    lowering.require(all_of(*(model.on_face([x]).defined_after(regular, k) for k in range(steps))))
    return equilibria.invasion(model, x, steps)


FORMS: dict[str, Reader] = {
    "cycles": _count(CycleCount),
    "stable_cycles": _count(StableCycleCount),
    "cycle": _cycle,
    "stable_cycle": _stable_cycle,
    "monodromy": _monodromy,
    "invasion": _invasion,
}
