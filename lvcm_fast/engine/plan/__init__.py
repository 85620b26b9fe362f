"""What is to be computed: from a config to a grid of points."""
