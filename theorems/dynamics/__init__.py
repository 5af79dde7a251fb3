"""Claims about what the orbits of a map or a flow do in the long run."""
