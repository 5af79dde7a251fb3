"""Values: evaluation, enclosures, certified roots, sampling and orbits."""
