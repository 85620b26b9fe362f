"""P(QGAS) at finite n, in ball arithmetic, which proves how many digits survive the cancellation."""

from functools import lru_cache

from flint import arb, arb_series, fmpq

from lvcm_fast.errors import InputError
from lvcm_fast.extended_precision import working_precision
from lvcm_fast.parameters import CERTAIN, named, real, whole

MAX_SPECIES = 2_000


def _signed_forests(n: int, t: arb, empty: arb) -> list[arb]:
    """F₀ ... Fₙ: the chance that m species hold only a forest of t links, times (−1) for each tree."""
    if empty.is_zero():
        return [arb(1), arb(-1), -t, *[arb(0)] * (n - 2)]
    trees = [arb(0), *(arb(k) ** (k - 2) * (t / empty) ** (k - 1) / arb.fac_ui(k) for k in range(1, n + 1))]
    forests = (-arb_series(trees, prec=n + 1)).exp()
    return [forests[m] * arb.fac_ui(m) * empty ** (m * (m - 1) // 2) for m in range(n + 1)]


def _probability(n: int, r: fmpq, s: fmpq, t: fmpq) -> arb:
    """The recurrence over source components (docs/theory.md), solved as one division of power series."""
    alpha, beta = arb(1 - r - t), arb(1 - s - t)
    factorials, bracket = [arb(1)], arb(0)
    for m in range(n):
        bracket = alpha * bracket + beta**m
        factorials.append(factorials[-1] * bracket)
    forests = _signed_forests(n, arb(t), arb(1 - r - s - t))
    series = arb_series([f / factorial for f, factorial in zip(forests, factorials, strict=True)], prec=n + 1)
    return series.inv()[n] * factorials[n]


@lru_cache(maxsize=4096)
def _certified(n: int, r: float, s: float, t: float) -> float:
    chances = [fmpq(*value.as_integer_ratio()) / n for value in (r, s, t)]
    total = sum(chances, fmpq(0))
    if total > 1:  # by rounding only
        chances = [chance / total for chance in chances]
    if n < 3 or not (t or (r and s)):
        return 1.0
    if chances[2] == 1:
        return 0.0
    with working_precision(128 + 3 * n) as settings:
        settings.cap = n + 1
        while True:
            p = _probability(n, *chances)
            if p.rel_accuracy_bits() >= 56:
                return float(p.mid())
            if abs(p) < arb(2) ** -1080:
                return 0.0
            settings.prec *= 2


def check_possible(n: int, r: float, s: float, t: float) -> None:
    if r + s + t > n * CERTAIN:
        raise InputError(f"r + s + t = {r + s + t:g} exceeds n = {n}, so there is no such web")


def qgas_probability(n: int, r: float = 0, s: float = 0, t: float = 0) -> float:
    """The exact probability that an LVCM web is qualitatively globally asymptotically stable (QGAS).

    Args:
        n: The number of species: at least r + s + t, and at most 2,000.
        r: Recipient-controlled links: a pair of species has one with probability r/n.
        s: Donor-controlled links, with probability s/n.
        t: Consumer–victim links, with probability t/n.

    Returns:
        The probability, good to a double's last digits. Below 1e-308 it underflows to 0.

    >>> round(qgas_probability(3, 1, 1, 1), 12)
    0.444444444444
    """
    n, r, s, t = named("n", whole, n), named("r", real, r), named("s", real, s), named("t", real, t)
    if n > MAX_SPECIES:
        raise InputError(f"the exact probability is limited to n ≤ {MAX_SPECIES:,}; for n = {n:,} use qgas_limit")
    check_possible(n, r, s, t)
    return _certified(n, r, s, t)
