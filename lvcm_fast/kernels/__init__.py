"""Compiled loops. They trust their arguments: the layers above check input and allocate."""
