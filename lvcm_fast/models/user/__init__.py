"""Users' own Python functions, as generators of matrices and as measures."""
