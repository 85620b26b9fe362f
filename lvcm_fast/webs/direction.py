"""Which way a web or a matrix was read: one link in words, and what the file's names and numbers say of it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from lvcm_fast.webs.cells import phrase
from lvcm_fast.webs.rows import Layout
from lvcm_fast.webs.web import READ_AS, Remarks, Web, listed

#: What a food chain starts from. Only a few words may follow, since a grass snake is no producer.
_SOURCE = re.compile(
    r"(\w+ ){0,2}(detritus|debris|litter|phytoplankton|(macro|micro)?algae?|diatoms?|plants?|macrophytes?|periphyton"
    r"|grass(es)?|seagrass|kelp|producers?|vegetation|nutrients?|organic matter)"
    r"( (spp?|matter|materials?|biomass|benthic|pelagic|small|large|\d+))?|in(put|flow)s?"
)
#: The two ends of a link, as a header names them: in a food web, and in a community matrix.
FEEDING = "(?:prey|resources?)", "(?:pred|predators?|consumers?)"
ACTING = "(?:from|sources?|causes?|neighbou?rs?|effects? of)", "(?:to|targets?|affected|focal|effects? on)"
_CURE = "confirm it with --no-flip (flip=False), or turn it with --flip (flip=True)"
#: Joins the way that a file was read to the link that shows it.
_SO = "; so "
#: The most effects that are searched for a telling one.
_SEARCHED = 10_000


def links_leave_rows(layout: Layout, roles: tuple[str, str], *, needs_both: bool = False) -> bool | None:
    """The header's word, if it gives one: a corner such as "predator \\ prey", or "rows are predators" above.

    A lone "source" in a corner may mean anything, so for such roles it `needs_both`.
    """
    text, either = phrase(f"{layout.preamble} {layout.corner}"), "({}|{})".format(*roles)
    for side, is_rows in (("rows?", True), ("col(?:umn)?s?", False)):
        for role, is_first in zip(roles, (True, False), strict=True):
            if re.search(rf"\b({side} (are|is) (the )?{role}|{role} (are )?(in|as|on|along) (the )?{side})\b", text):
                return is_rows == is_first
    corner = rf"(?:id |no )?{either}(?: (?:x |vs )?{either}){'' if needs_both else '?'}(?: (?:name|species|group))?"
    found = re.search(rf"\b(?:rows? {either} col(?:umn)?s? |{either} rows? {either} col)", text)
    found = found or re.fullmatch(corner, phrase(layout.corner))
    return bool(re.fullmatch(roles[0], found[1] or found[2])) if found else None


def _is_source(name: str) -> bool:
    return bool(_SOURCE.fullmatch(" ".join(re.findall(r"[^\W_]+", name.lower()))))


def _evidence(web: Web) -> tuple[bool, str] | None:
    """Whether the names speak for this reading, and why."""
    below, above = (list(filter(_is_source, names)) for names in (web.basal, web.top))
    if len(above) > len(below):
        return False, f"{listed(above, 3)} came out on top"
    return (True, f"{listed(below, 3)} came out as basal") if below and not above else None


def _spoken(name: str) -> str:
    return f"species {name}" if name.isdecimal() else name[:60]


def _say(link: str, evidence: tuple[bool, str] | None, question: str, flip: bool | None, remarks: Remarks) -> None:
    remarks.reading, link = remarks.reading + _SO + link, link.removesuffix(".")
    is_open = flip is None and not remarks.says_direction
    if evidence and not evidence[0] and flip is not False:
        cure = _CURE if flip is None else "see --flip"
        remarks.warnings.append(f"{READ_AS}{link}. It looks backwards, since {evidence[1]}; {cure}.")
    elif is_open and evidence:
        remarks.notes.append(f"{READ_AS}{link}. That seems right, since {evidence[1]}; {_CURE}.")
    elif is_open:
        remarks.warnings.append(f"{READ_AS}{link}. Nothing says {question}; {_CURE}.")


def without_example(reading: str) -> str:
    return reading.partition(_SO)[0]


def tell_who_eats(web: Web, flip: bool | None, remarks: Remarks) -> None:
    """If the web is backwards, its most linked basal species is a top predator, which its owner will know."""
    arcs = web.adjacency(cannibalism=False)
    prey, predator = (arcs > arcs.T).nonzero()
    if not len(prey):
        return
    is_source, eaten_by, eats = np.array(list(map(_is_source, web.names))), arcs.sum(axis=1), arcs.sum(axis=0)
    found = [one for one in (remarks.evidence, _evidence(web)) if one]
    evidence = min(found, key=lambda one: one[0], default=None)  # any that is against the reading counts first
    named = is_source[predator if evidence and not evidence[0] else prey]
    best = np.lexsort((-eaten_by[prey], eats[prey] > 0, ~named))[0]
    link = f"{_spoken(web.names[predator[best]])} eats {_spoken(web.names[prey[best]])}"
    _say(link, evidence, "which side eats", flip, remarks)


def _verb(effect: float) -> str:
    return "affects" if np.isnan(effect) else "helps" if effect > 0 else "harms"


def _telling_effect(names: Sequence[str], effects: Any) -> str | None:
    """One with none in return; or else one with an opposite return; or else the most uneven pair."""
    target, source = (ends[:_SEARCHED] for ends in (effects != effects.T).multiply(effects != 0).nonzero())
    if not len(target):
        return None
    there, back = effects[target, source], effects[source, target]
    is_source = np.array(list(map(_is_source, names)))
    with np.errstate(all="ignore"):
        ratio, is_opposed = abs(there / back), (there > 0) & (back < 0)
    best = np.lexsort((-ratio, ~(is_source[target] | is_source[source]), ~is_opposed, back != 0))[0]
    acts, gets, there, back = _spoken(names[source[best]]), _spoken(names[target[best]]), there[best], back[best]
    if not back:
        return f"{acts} {_verb(there)} {gets}"
    if _verb(there) != _verb(back):
        return f"{acts} {_verb(there)} {gets}, and {gets} {_verb(back)} {acts}"
    return None if np.isnan(there) else f"the effect of {acts} on {gets} is {there:g}, and the reverse is {back:g}"


def tell_who_acts(names: Sequence[str], effects: Any, flip: bool | None, has_growth: bool, remarks: Remarks) -> None:
    """Row i of `effects`, which may be sparse, holds the effects on i. NaN is an unknown sign."""
    if (link := _telling_effect(names, effects := csr_array(effects))) is None:
        return
    evidence = (True, "each row ends in a growth rate") if has_growth and not flip else None
    if not evidence and any(map(_is_source, names)) and not (remarks.says_direction or flip):
        evidence = _evidence(Web.of(names, zip(*(effects < 0).multiply(effects.T > 0).nonzero(), strict=True)))
    _say(link, evidence, "which side acts", flip, remarks)
