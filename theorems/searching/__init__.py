"""The search for points: counterexamples, and cases that show that hypotheses can hold."""

from referee.theorems.searching.search import Search, find_point

__all__ = ["Search", "find_point"]
