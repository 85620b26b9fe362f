"""Eigenvalues, and tests of their signs."""
