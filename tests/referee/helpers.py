"""What the tests of the command line and the runner share."""

import time

import psutil

from referee.theorems.claims import Claim
from referee.theorems.loading import read_paper
from referee.theorems.verdicts import Settings
from tests.referee.mishaps import Mishap

SOURCE = """
[symbols]
x = "(0, oo)"
r = "(0, oo)"

[[claims]]
id = "true"
show = "x + r > r"

[[claims]]
id = "false"
assume = "r < 1"
show = "x^2 > r*x"

[[skipped]]
id = "prose"
why = "It is no formula."
"""


def mishap(name, budget=None, marker=None):
    return Mishap(read_paper(SOURCE), Claim(name, "x > 0"), Settings(), budget, marker)


def eventually(condition):
    """Wait for another process. The limit is generous, and only keeps a failing test from hanging."""
    for _ in range(2400):
        if condition():
            return True
        time.sleep(0.05)
    return False


def has_ended(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
