"""Proofs of pointwise statements: identities, inequalities and equivalences.

Every proof is by contradiction. A method is given a `Problem`, a statement that should be true at no point,
and either shows that or declines. It may replace the statement only by one that follows from it.
"""

from referee.theorems.proving.prover import Prover

__all__ = ["Prover"]
