"""What `lvcm web` finds in each file that it is given: one web, or a table of many webs' sizes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from lvcm_fast.errors import unknown
from lvcm_fast.parameters import at
from lvcm_fast.webs.formats.cheddar import communities
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.reading import read_untold
from lvcm_fast.webs.sizes import Size, read_sizes
from lvcm_fast.webs.web import Remarks


def _files_in(path: Path) -> list[Path]:
    """A folder stands for the webs in it, unless it is one web."""
    if not path.is_dir():
        return [path]
    visible = sorted(file for file in path.iterdir() if file.is_file() and not file.name.startswith("."))
    return communities(path) or visible or [path]


def grouped_files(paths: list[Path]) -> list[tuple[Path, str]]:
    """Each file, and its group: its folder if several are given, and otherwise none."""
    found_in = {path: _files_in(path) for path in paths}
    folders = [path for path, inside in found_in.items() if inside != [path]]
    groups = {file: str(folder) for folder in folders for file in found_in[folder]} if len(folders) > 1 else {}
    return [(file, groups.get(file, "")) for path in paths for file in found_in[path]]


class Findings(NamedTuple):
    facts: dict[str, Any]
    #: The webs that count in the fits.
    sizes: list[Size]


@dataclass(frozen=True)
class Inquiry:
    """The command's options, by what they are for."""

    #: Arguments of `read_web`.
    reading: dict[str, Any]
    #: Of the model "web".
    parameters: dict[str, Any]
    #: Arguments of `web_report`.
    sampling: dict[str, Any]
    level: float
    group: str | None
    min_species: int

    def examine(self, file: Path) -> Findings:
        if "prey" in self.reading or "layout" in self.reading:  # only a web has them
            return self._web(file)
        remarks = Remarks()
        with at(file):
            table = read_sizes(file, self.group, Hints.of(self.reading), remarks)
            if table is not None:
                return self._table(table, remarks.warnings + remarks.notes)
        return self._web(file)

    def _table(self, table: list[Size], notes: list[str]) -> Findings:
        from lvcm_fast.analysis.web_sizes import compare_sizes

        groups, excluded = dict.fromkeys(size.group for size in table), self.reading.get("exclude", [])
        for name in excluded:
            if name not in groups:
                raise unknown("group", name, groups)
        kept = [size for size in table if size.group not in excluded and size.species >= self.min_species]
        return Findings({"notes": notes, **compare_sizes(kept, self.level)}, kept)

    def _web(self, file: Path) -> Findings:
        web = read_untold(file, self.reading)
        from lvcm_fast.analysis.real_webs import web_report  # only now, so that a bad file is refused at once

        facts = web_report(web, self.parameters, level=self.level, **self.sampling)
        counts_in_fits = facts["species"] >= max(self.min_species, 2)
        return Findings(facts, [Size(facts["species"], facts["linked_pairs"])] if counts_in_fits else [])
