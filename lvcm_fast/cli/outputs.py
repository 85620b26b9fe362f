"""`-o FILE`, whose ending says what is written; and the sweep that a command runs when it is given an axis."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import named

FIGURES, RESULTS = (".png", ".svg", ".pdf"), (".h5", ".hdf5", ".nc")
#: A new result under such a name would mislead.
_OTHER_FORMATS = (".tsv", ".txt", ".json", ".xlsx", ".xls", ".jpg", ".jpeg", ".tif", ".tiff", ".eps", ".rds", ".npy")
_KINDS = {"result": "a result (.h5)", "tables": "a table (.csv)", "figures": "a figure (.png, .svg or .pdf)"}


def _is_hdf5(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(4) == b"\x89HDF"
    except OSError:
        return False


class Outputs(NamedTuple):
    result: Path | None
    tables: list[Path]
    figures: list[Path]

    @classmethod
    def of(cls, paths: list[Path] | None, *kinds: str, any_name_is_a_result: bool = False) -> "Outputs":
        """For a command that writes these kinds, which are its fields. It is checked before any work is done."""
        found: dict[str, list[Path]] = {kind: [] for kind in cls._fields}
        for path in paths or []:
            ending = path.suffix.lower()
            kind = "figures" if ending in FIGURES else "tables" if ending == ".csv" else ""
            is_plain = any_name_is_a_result and not kind and (ending not in _OTHER_FORMATS or os.path.lexists(path))
            kind = "result" if ending in RESULTS or is_plain or (any_name_is_a_result and _is_hdf5(path)) else kind
            if kind not in kinds:
                raise InputError(f"{path}: its ending must say what to write: {', or '.join(_KINDS[k] for k in kinds)}")
            found[kind].append(path)
        return cls(found["result"][-1] if found["result"] else None, found["tables"], found["figures"])

    def write(self, dataset: Any) -> None:
        """The tables and figures of a result."""
        if not (self.tables or self.figures):
            return
        from lvcm_fast import analysis
        from lvcm_fast.analysis.tables import to_csv, to_table
        from lvcm_fast.cli.files import drawing, writing_text

        for path in self.tables:
            with writing_text(path, dataset.attrs["config"]) as stream:
                to_csv(to_table(dataset), stream)
        for path in self.figures:
            with drawing(path) as figure:
                analysis.plot(dataset, figure=figure)


def is_a_sweep(model: str, parameters: dict[str, Any]) -> bool:
    """Do they have an axis, or ask who survives?

    They are checked too, so that no file is read in vain. `model` names the file's own.
    """
    if not parameters:
        return False
    from lvcm_fast.engine.plan.axes import is_axis, read_setting
    from lvcm_fast.engine.plan.catalogue import unknown_parameter
    from lvcm_fast.models import MODELS
    from lvcm_fast.models.removal import EACH

    shared = MODELS[model].shared
    known = {name: parameter for name, parameter in (MODELS[model].parameters | shared).items() if name != model}
    for name in parameters.keys() - known.keys():
        raise unknown_parameter(name, MODELS[model], known)
    settings = {name: named(name, read_setting, value, known[name]) for name, value in parameters.items()}
    has_axis = any(map(is_axis, settings.values())) or str(settings.get("remove")).lower() == EACH
    return has_axis or bool(settings.keys() & shared.keys())


def sweep_and_show(
    file: Path, model: str, parameters: dict[str, Any], out: list[Path] | None, *, as_json: bool, **options: Any
) -> None:
    """`options` are those of `stability_sweep`."""
    from lvcm_fast.analysis.real_webs import stability_sweep
    from lvcm_fast.cli.summary import print_summary

    outputs = Outputs.of(out, *Outputs._fields)
    dataset = stability_sweep(model, parameters, out=outputs.result, **options)
    print_summary(dataset, outputs.result or file, as_json=as_json, whole=not outputs.result)
    outputs.write(dataset)
