"""Real food webs: reading users' files, and counting what is in them. See docs/real-webs.md."""
