"""What the command line, the pytest plugin and the Python API do unless they are told otherwise."""

SEED = 0
EFFORT = 1
BUDGET_SECONDS = 120.0
"""For one claim, at an effort of 1."""
