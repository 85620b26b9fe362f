"""From rows of text to a web: which reading of a table does the evidence support?"""
