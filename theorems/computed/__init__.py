"""Claims whose terms are computed case by case: minimisers, long runs of a map, large determinants."""
