"""Tests that decide claims in their own process get the settings that a worker has."""

import gc
import os

os.environ.setdefault("SYMPY_CACHE_SIZE", "50000")
gc.set_threshold(100_000, 50, 50)
