"""config → spec → grid → blocks → workers → tally → Dataset → file.

This file imports nothing, so that a worker loads only numpy and numba.
"""
