"""How right bain is, against theory and against the paper."""
