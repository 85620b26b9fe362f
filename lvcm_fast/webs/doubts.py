"""Signs that a web was read otherwise than its owner meant."""

import re

from lvcm_fast.webs.cells import folded
from lvcm_fast.webs.web import Remarks, Web, listed

_PRODUCER = re.compile(
    r"(\w+ ){0,2}(detritus|debris|litter|phytoplankton|(macro|micro)?algae?|diatoms?|plants?|macrophytes?|periphyton"
    r"|grass(es)?|seagrass|kelp|producers?|organic matter)( \w+)?"
)
_FLOW_NODES = {"input", "inputs", "output", "outputs", "import", "imports", "export", "exports", "respiration"}


def _producers(names: list[str]) -> list[str]:
    plain = (" ".join(re.findall(r"[^\W_]+", name.lower())) for name in names)
    return [name for name, text in zip(names, plain, strict=True) if _PRODUCER.fullmatch(text) or text == "input"]


def add_doubts(web: Web, remarks: Remarks) -> None:
    on_top = _producers(web.top)
    if len(on_top) > len(_producers(web.basal)):
        remarks.warnings.append(f"The web looks backwards: {listed(on_top)} came out as top predators. See --flip.")
    elif remarks.diets_backwards:
        remarks.warnings.append(
            "The web looks backwards: the prey's values add up like diets, not the predators'. See --flip."
        )
    if flows := [name for name in web.names if name.lower() in _FLOW_NODES]:
        remarks.warnings.append(
            f"These look like flows, not species, and were counted: {listed(flows)}. See --exclude."
        )
    spellings: dict[str, list[str]] = {}
    for name in web.names:
        spellings.setdefault(folded(name), []).append(name)
    if alike := [" / ".join(group) for group in spellings.values() if len(group) > 1]:
        remarks.warnings.append(f"Names that differ only in case or punctuation were kept apart: {listed(alike)}.")
    if not web.links:
        remarks.warnings.append("No links were found.")
