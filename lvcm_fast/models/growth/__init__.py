"""Growth rates and first abundances, which every model can take."""
