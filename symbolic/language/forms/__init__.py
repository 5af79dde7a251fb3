"""The closed table of everything that a formula can call."""

from referee.symbolic.language.forms import (
    analysis,
    computed,
    cycles,
    dynamics,
    elementary,
    indexed,
    operators,
)
from referee.symbolic.language.lowering import Grammar

GRAMMAR = Grammar(
    operators.OPERATORS,
    {
        **elementary.FORMS,
        **analysis.FORMS,
        **indexed.FORMS,
        **dynamics.FORMS,
        **cycles.FORMS,
        **computed.FORMS,
    },
)
