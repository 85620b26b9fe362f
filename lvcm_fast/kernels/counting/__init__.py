"""Large webs: counting the eigenvalues to the right of a line, and finding only the rightmost. See docs/methods.md."""
