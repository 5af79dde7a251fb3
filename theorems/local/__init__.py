"""Claims about the stability of equilibria and cycles, and about how many there are."""
