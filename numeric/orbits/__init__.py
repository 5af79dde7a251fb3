"""Orbits of maps and flows: many at once in floats, or one at any precision."""
