"""Certificates that refute a long-run claim, one kind a file.

Each has a `check(question, values, data)`, which searches for nothing: from exact values and a little JSON
it either shows the claim false and returns the finding, or returns None. A search ends by calling it, and
so does a replay.
"""
