"""A sign matrix that is given where a food web is expected."""

from collections import Counter
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from lvcm_fast.webs import cells
from lvcm_fast.webs.sign_patterns import UNKNOWN, SignPattern
from lvcm_fast.webs.web import Remarks, Web

#: The start of every warning that a web is not the model which its file describes.
OTHER_MODEL = "This is a sign matrix"
_CURE = 'For the model as it is written, use `lvcm matrix` or `lvcm press`, or the model "signs".'


def has_signs(web: Web) -> bool:
    """Whether its file had negative entries, which a food web does not keep."""
    return "signs: " in web.reading or any("negative cells" in note for note in web.notes)


def note_negatives(count: int, remarks: Remarks) -> None:
    if count:
        remarks.notes.append(f"Counted {count:,} negative cells as links. If they are effects, see `lvcm matrix`.")


def numbers_are_signs(table: Any) -> bool:
    """For a square table. ECOWeB writes −1 for some links, but not opposite its 1s or down its diagonal."""
    (a := csr_array(table)).data[np.isnan(a.data)] = 1
    diagonal, negative, positive = a.diagonal(), a < 0, a > 0
    mirrored = negative.multiply(positive.T).sum()
    damped = 2 * (diagonal < 0).sum() >= len(diagonal) and not (diagonal > 0).any()
    between = max(negative.sum() - (diagonal < 0).sum(), positive.sum() - (diagonal > 0).sum())
    return bool(damped or 2 * mirrored > between)


def symbols_as_signs(table: list[list[str]], remarks: Remarks) -> np.ndarray | None:
    """The signs of a square table of + and −; None if it has other cells, or − more likely stands for no link."""
    present = set(map(cells.spelling, set().union(*table)))
    if "-" not in present or not present <= {"+", "-", "0", "", "?"}:
        return None
    symbols = np.array([list(map(cells.spelling, row)) for row in table])
    between = ~np.eye(len(table), dtype=bool)
    minus, nothing = (symbols == "-") & between, np.isin(symbols, ["0", ""]) & between
    if minus.any() and (nothing.any() or not (minus & minus.T).any()):
        return np.select([symbols == "+", symbols == "-", symbols == "?"], [1, -1, np.nan], 0)
    remarks.warnings.append(f"{OTHER_MODEL} if its - are negative effects; they were read as no link. {_CURE}")
    return None


def web_of_pattern(pattern: SignPattern, remarks: Remarks) -> Web:
    """Its +− pairs, with a warning of all else that it says."""
    signs = {(effect.target, effect.source): effect.sign for effect in pattern.effects}
    pairs = {(i, j): (signs.get((i, j), 0), signs.get((j, i), 0)) for i, j in signs if i != j}
    kinds = Counter(tuple(sorted(pair)) for (i, j), pair in pairs.items() if i < j or not pair[1])
    losses = {
        "competing pairs": kinds[-1, -1],
        "mutualistic pairs": kinds[1, 1],
        "one-way effects": kinds[-1, 0] + kinds[0, 1],
        "pairs with an unknown sign": sum(count for pair, count in kinds.items() if UNKNOWN in pair),
    }
    changes = [f"drops its {what} ({count:,})" for what, count in losses.items() if count]
    if undamped := sum(signs.get((i, i)) != -1 for i in range(len(pattern.names))):
        changes.append(f"makes every species self-limited ({undamped:,} not so in the file)")
    if pattern.table[3].any():
        changes.append("takes its uncertain links as certain")
    remarks.reading = "signs: where i loses from j and j gains from i, i is the prey"
    remarks.notes.append("The signs are those of a community matrix: only +- pairs are links.")
    if changes:
        remarks.warnings.append(f"{OTHER_MODEL}, and reading it as a food web {', '.join(changes)}. {_CURE}")
    return Web.of(pattern.names, (link for link, pair in pairs.items() if pair == (-1, 1)))
