"""The figures of the tutorial and the gallery, drawn by the very code on those pages."""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from studio import CONFIGS, Studio


def _blocks(page: str, language: str) -> str:
    text = (CONFIGS.parent / "docs" / page).read_text("utf-8")
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S))


def draw(studio: Studio) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in ("configs", "docs/data"):
            shutil.copytree(CONFIGS.parent / name, Path(folder, name))
        commands = [["-m", "lvcm_fast", *shlex.split(line)[1:]] for line in _blocks("gallery.md", "sh").splitlines()]
        for command in [["-c", _blocks("tutorial.md", "python")], *commands]:
            subprocess.run([sys.executable, *command], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        for figure in Path(folder).glob("*.png"):
            print(shutil.copy(figure, studio.folder))
