"""Write the reference pages from the code, and build the manual as a site."""

import argparse
import shutil
import sys
from pathlib import Path

import reference
from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PAGES = {"python.md": reference.python_page, "measures.md": reference.measures_page, "models.md": reference.models_page}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--check", action="store_true", help="fail if a reference page is out of date, and leave it so")
check = parser.parse_args().check
for name, write in PAGES.items():
    page, text = ROOT / "docs" / name, write()
    if not check:
        page.write_text(text, "utf-8", newline="\n")
    elif page.read_text("utf-8") != text:
        sys.exit(f"docs/{name} is out of date; run scripts/docs")

site = ROOT / "site"
options = ["--fail-on-warning", "--quiet", "--fresh-env", "--conf-dir", str(HERE)]
if status := build_main([*options, "--doctree-dir", str(ROOT / "build/manual"), str(ROOT), str(site)]):
    sys.exit(status)
shutil.copy(site / "README.html", site / "index.html")
print(f"The manual starts at {site / 'index.html'}")
