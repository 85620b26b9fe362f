"""What one cell of a table means."""

import re
import unicodedata
from functools import lru_cache

_NUMBER = re.compile(r"[<>≤≥~]?=? ?([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?) ?(%|[a-z]{1,2}|[*†?]+|\([a-z]\))?")
_WORDS = dict.fromkeys(["", "-", "--", ".", "no", "false"], 0.0) | dict.fromkeys(
    ["+", "±", "+/-", "x", "yes", "true", "tr", "trace"], 1.0
)
MISSING = frozenset({"na", "n/a", "nan", "null", "none", "#n/a", "?"})
#: The cells of a sign matrix. NaN is an unknown sign.
SYMBOLS = {"+": 1.0, "-": -1.0, "": 0.0} | dict.fromkeys(["?", "±", "+/-"], float("nan"))


def tidy(text: str) -> str:
    """Without invisible characters, and with single plain spaces inside and none around."""
    return " ".join(text.split() if text.isascii() else re.sub("[\u200b\u2060\ufeff\xad]", "", text).split())


@lru_cache(maxsize=2**16)
def spelling(cell: str) -> str:
    return re.sub("[−–—]", "-", unicodedata.normalize("NFKC", cell)).lower().removeprefix("'")


@lru_cache(maxsize=2**16)
def value(cell: str) -> float | None:
    """0 for no link, any other number for a link, and None for a cell that is text."""
    text = spelling(cell)
    if found := _NUMBER.fullmatch(text):
        number = float(found[1].replace(",", "."))
        return 1.0 if number == 0 and text[0] == ">" else number
    return 0.0 if text in MISSING else _WORDS.get(text)


@lru_cache(maxsize=2**16)
def plain_number(cell: str) -> float | None:
    """The cell's number, if it is just that."""
    found = _NUMBER.fullmatch(text := spelling(cell))
    return float(text.replace(",", ".")) if found and found[1] == text else None


def effect(cell: str) -> float | None:
    """A number, or the sign that a symbol stands for. None for any other cell."""
    return SYMBOLS.get(spelling(cell), plain_number(cell))


def stated(cell: str, missing: str | None) -> str:
    """Its spelling, with what the user says that NA stands for."""
    return missing if missing and spelling(cell) in MISSING - {"?"} else spelling(cell)


def why_no_effect(cell: str) -> str:
    cure = "; give --missing 0 (missing=0) if that is no effect, or --missing '?' if its sign is unknown"
    return f"{cell!r} is not a number, +, -, 0 or ?{cure * is_missing(cell)}"


def is_missing(cell: str) -> bool:
    return not cell or spelling(cell) in MISSING


def name(cell: str) -> str:
    """A label. A spreadsheet's 7.0 is the species 7."""
    return cell[:-2] if cell.endswith(".0") and cell[:-2].isdecimal() else cell


def folded(label: str) -> str:
    """Without case, accents or punctuation, and without the X that R puts before a digit."""
    letters = re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", label).casefold())
    return re.sub(r"^x(?=\d)", "", letters) or label


def words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", spelling(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))


def phrase(heading: str) -> str:
    """Such as "prey name" for "PreyName" or "prey_name"."""
    return " ".join(words(heading))
