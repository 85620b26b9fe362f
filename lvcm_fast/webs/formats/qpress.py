"""The text format of the R package QPress (Melbourne-Thomas et al. 2012): one link a line, such as `Hare *-> Fox`."""

import re
from collections.abc import Iterator

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.sign_patterns import UNKNOWN, Effect, SignPattern
from lvcm_fast.webs.web import Remarks

#: Each end shows the effect on the species at that end. Dashes with no end at all may be part of a name.
_ARROW = re.compile(r"(<>|<|\*)(-+)(<>|>|\*|)|()(-+)(<>|>|\*)")
_SIGNS = {"<": 1, ">": 1, "*": -1, "<>": UNKNOWN}


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        line = re.sub(r"(^|\s)#.*", "", cells.tidy(line)).replace("−", "-").replace("—", "--").replace("–", "-")
        if line := re.sub(r'^"(.*)"$', r"\1", line.strip().rstrip(",;")):
            yield number, line


def is_qpress(text: str) -> bool:
    lines = [line for _, line in _lines(text[:20_000])]
    return 2 * sum(len(_ARROW.findall(line)) == 1 and not re.search(r"[,;].*[,;]", line) for line in lines) > len(lines)


def read_qpress(text: str, remarks: Remarks) -> SignPattern:
    index: dict[str, int] = {}
    effects: dict[tuple[int, int], tuple[Effect, int]] = {}
    for number, line in _lines(text):
        arrows = list(_ARROW.finditer(line))
        names = [line[: arrows[0].start()].strip(), line[arrows[0].end() :].strip()] if len(arrows) == 1 else [""]
        if not all(names) or re.search(r"[<>*]$", names[0]) or re.match(r"[-<>*]", names[1]):
            raise InputError(f"line {number}: {line[:60]!r} is not two names and one arrow, such as A*->B or A-*A")
        left, dashes, right = (part for part in arrows[0].groups() if part is not None)
        a, b = (index.setdefault(name, len(index)) for name in names)
        for target, source, end in ((a, b, left), (b, a, right)):
            if end:
                effect = Effect(target, source, _SIGNS[end], number * (len(dashes) > 1))
                earlier, where = effects.setdefault((target, source), (effect, number))
                if (earlier.sign, bool(earlier.link)) != (effect.sign, bool(effect.link)):
                    what = f"the effect of {list(index)[source]!r} on {list(index)[target]!r}"
                    raise InputError(f"lines {where} and {number} disagree on {what}; keep one of them")
                if where != number:
                    remarks.notes.append(f"Line {number} repeats an effect of line {where}, which was counted once.")
    if not index:
        raise InputError("found no links, such as A*->B")
    remarks.reading, remarks.says_direction = "each end of an arrow shows the effect on the species there", True
    return SignPattern.of(list(index), (effect for effect, _ in effects.values()))
