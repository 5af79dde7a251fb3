"""Formulas: the language, maps and flows, derivations and exact decisions."""
