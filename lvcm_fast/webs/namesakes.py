"""Species that share a name. They are read apart, and merged at the end if the user says so."""

from collections import Counter

from lvcm_fast.webs.web import Remarks, Web, listed

UNNAMED = "(unnamed)"


def numbered_apart(names: list[str], remarks: Remarks, taken: set[str] | None = None) -> list[str]:
    """The second "Pike" becomes "Pike (2)". No new name is one of `taken`, which by default is these names."""
    seen: Counter[str] = Counter()
    out, taken = [], set(names) if taken is None else taken
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        out.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        if seen[name] > 1:
            remarks.namesakes[out[-1]] = name
    return out


def settled(web: Web, wish: str | None, remarks: Remarks) -> Web:
    if not (shared := list(dict.fromkeys(remarks.namesakes[name] for name in web.names if name in remarks.namesakes))):
        return web
    if wish != "merge":
        remarks.notes.append(f"Species that share a name were kept apart and numbered: {listed(shared)}.")
        return web
    remarks.notes.append(f"Merged the species that share a name: {listed(shared)}.")
    places: dict[str, int] = {}
    moved = [places.setdefault(remarks.namesakes.get(name, name), len(places)) for name in web.names]
    return web._relabelled(list(places), moved)
