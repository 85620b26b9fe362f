"""Where a paper's sweeps and figures go."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib import cycler, rcParams
from matplotlib.figure import Figure

import lvcm_fast as lv
from lvcm_fast.plots.style import COLOURS

CONFIGS = Path(__file__).parents[2] / "configs"
rcParams.update({"axes.prop_cycle": cycler(color=COLOURS), "legend.fontsize": "small", "axes.titlesize": "medium"})


@dataclass
class Studio:
    folder: Path
    paper: str
    format: str
    replicates: int | None

    def sweep(self, config: str) -> xr.Dataset:
        settings = tomllib.loads((CONFIGS / f"{config}.toml").read_text("utf-8"))
        if self.replicates:
            settings["replicates"] = self.replicates
        return lv.sweep(**settings, out=self.folder / f"{config}_{settings['replicates']}.h5")

    @contextmanager
    def figure(self, name: object, rows: int = 1, columns: int = 1, **options: Any) -> Iterator[Any]:
        """Yield the axes, or a flat array of them, and then save."""
        figure = Figure((5 * columns + 0.3, 3.9 * rows), layout="constrained")
        axes = figure.subplots(rows, columns, subplot_kw=options, squeeze=False).ravel()
        yield axes if len(axes) > 1 else axes[0]
        figure.savefig(path := self.folder / f"{self.paper}_{name}.{self.format}", dpi=130)
        print(path)
