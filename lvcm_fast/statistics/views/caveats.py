"""What a reader of a result should know, whether from Python, a table or a figure."""

import logging
from collections.abc import Collection

import xarray as xr

from lvcm_fast.statistics.views import views_of

#: Variables that count the feasible webs, where growth rates were given.
_FEASIBLE_WEBS = ("feasible_count", "las_total", "discrete_total", "persistent_total", "abscissa_count")


def caveats(dataset: xr.Dataset, measures: Collection[str]) -> dict[str, str]:
    """Those of the measures' views. Each is also logged as a warning."""
    views = views_of(dataset)
    notes = {sentence: words for name in measures for sentence, words in views[name].caveats().items()}
    if among := [name for name in dataset.attrs.get("among_feasible", "").split() if name in measures]:
        notes[f"Only webs with a feasible equilibrium count in {', '.join(among)}."] = "among feasible webs"
        counts = next((dataset[name] for name in _FEASIBLE_WEBS if name in dataset), None)
        if counts is not None and (empty := int(((counts == 0) & (dataset["replicates"] > 0)).sum())):
            where = f" at {empty:,} of {counts.size:,} points" * (counts.size > 1)
            there = " there" * bool(where)
            notes[f"No web was feasible{where}, so there is no value of {', '.join(among)}{there}."] = ""
    if assumed := [name for name in dataset.attrs.get("assumed_feasible", "").split() if name in measures]:
        sentence = f"Without growth, each web is given a positive equilibrium, so {' and '.join(assumed)} cannot fail"
        notes[f"{sentence} for the lack of one."] = "feasibility assumed"
    for sentence in notes:
        logging.getLogger(__name__).warning("%s", sentence)
    return notes
