"""The three things that are versioned, each on its own."""

__version__ = "0.2.0"

#: The layout of result files. See docs/results.md.
FORMAT_VERSION = 1

#: Which webs a seed gives. Results of two stream versions are never mixed.
STREAM_VERSION = 1
