"""The figures of results, and what all figures share. The public functions are reached through `lv.analysis`."""
