"""How it is kept: result files, and the values of single webs."""
