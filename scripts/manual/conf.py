"""Sphinx's settings. The pages are plain Markdown, and the README's table of them is the site's contents."""

import re
from typing import Any

project = html_title = "lvcm_fast"
root_doc = "README"
include_patterns = ["README.md", "docs/*.md"]
exclude_patterns = [".*", "build", "site"]
extensions = ["myst_parser"]
myst_heading_anchors = 3
smartquotes = False  # or --flip would get a dash
highlight_language = "text"
html_theme = "furo"
html_show_copyright = html_copy_source = False


def _add_contents(_: Any, page: str, source: list[str]) -> None:
    if page == root_doc:
        for caption, rows in re.findall(r"^\| \*\*(.+?)\*\* (\|.*\n(?:\| \|.*\n)*)", source[0], re.M):
            entries = "\n".join(re.findall(r"^(?:\| )?\| \[.*?\]\((docs/.+?)\.md\)", rows, re.M))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"


def setup(app: Any) -> None:
    app.connect("source-read", _add_contents)
