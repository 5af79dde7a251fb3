"""N species that compete for N resources, after Cai and Liu, Commun. Math. Sci. 19 (2021).

Equation numbers in this package are theirs.
"""
