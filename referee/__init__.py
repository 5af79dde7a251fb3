"""Check the claims of a mathematical paper as a careful referee would."""
