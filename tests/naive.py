"""Slow, obvious twins of the kernels. They share no code with the package."""

import hashlib
import json
import math
from fractions import Fraction

import networkx as nx
import numpy as np
from scipy.linalg import expm
from scipy.optimize import minimize_scalar
from scipy.stats import norm

MASK = 2**64 - 1
TAIL = 7.69711747013104972


def _edges():
    edges = [TAIL + 1, TAIL]
    while len(edges) < 256:
        edges.append(-math.log((TAIL + 1) * math.exp(-TAIL) / edges[-1] + math.exp(-edges[-1])))
    return [*edges, 0.0]


EDGES = _edges()


def rotate(x, k):
    return (x << k | x >> 64 - k) & MASK


class Stream:
    """xoshiro256++, started by NumPy's Philox."""

    def __init__(self, identity, web, purpose):
        key = int.from_bytes(hashlib.sha256(json.dumps(identity).encode()).digest()[:16], "little")
        counter = (web + (purpose << 64) - 1) % 2**256  # NumPy increments before it generates
        self.s = [int(word) for word in np.random.Philox(key=key, counter=counter).random_raw(4)]

    def bits(self):
        s = self.s
        result = (rotate((s[0] + s[3]) & MASK, 23) + s[0]) & MASK
        shifted = s[1] << 17 & MASK
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotate(s[3], 45)
        return result

    def uniform(self):
        return ((self.bits() >> 12) + 0.5) / 2**52

    def uniform_pair(self):
        return [(half + 0.5) / 2**32 for half in divmod(self.bits(), 2**32)]

    def exponential(self):
        while True:
            bits = self.bits()
            layer = bits % 256
            x = ((bits >> 12) + 0.5) / 2**52 * EDGES[layer]
            if x < EDGES[layer + 1]:
                return x
            u = self.uniform()
            if layer == 0:
                return TAIL - math.log(u)
            low, high = math.exp(-EDGES[layer]), math.exp(-EDGES[layer + 1])
            if low + u * (high - low) < math.exp(-x):
                return x


def links(stream, n, r, s, t):
    """(i, j, type) for each linked pair i < j."""
    total, pairs, chosen, at = r + s + t, [(i, j) for j in range(n) for i in range(j)], [], -1
    while total > 0:
        at += 1 + math.floor(min(stream.exponential() * (-1 / math.log1p(-total) if total < 1 else 0), 1e18))
        if at >= len(pairs):
            break
        chosen.append(pairs[at])
    draws = [stream.uniform() for _ in chosen]
    kinds = ["r" if u < r / total else "s" if u < (r + s) / total else "t" for u in draws]
    return [(i, j, kind) for (i, j), kind in zip(chosen, kinds, strict=True)]


def cascade_web(seed, web, n, r, s, t, equilibrium):
    identity = [seed, "lvcm", n, r, s, t, equilibrium]
    p, q, stream = np.zeros((n, n)), np.ones(n), Stream(identity, web, 1)
    for i in range(n):
        if equilibrium == "uniform":
            q[i] = stream.uniform()
        p[i, i] = -stream.uniform()
    for i, j, kind in links(Stream(identity, web, 0), n, r, s, t):
        loss, gain = stream.uniform_pair()
        p[i, j], p[j, i] = -loss * (kind != "s"), gain * (kind != "r")
    return np.diag(q) @ p


def has_long_cycle(a):
    """Is there an arc i → j, and a way back from j to i other than a single step?"""
    graph = nx.DiGraph((i, j) for i, j in np.argwhere(a).tolist() if i != j)
    for component in nx.strongly_connected_components(graph):
        inside = graph.subgraph(component).copy()
        for i, j in list(inside.edges):
            if nx.has_path(nx.restricted_view(inside, [], [(j, i)]), j, i):
                return True
    return False


def stable(a):
    return np.linalg.eigvals(a).real.max(axis=-1) < 0


def exact_routh_pivots(a, shift=0):
    """In rational arithmetic and the ordinary basis, by the Faddeev–LeVerrier recurrence."""
    n = len(a)
    a = np.array([[Fraction(x) for x in row] for row in np.asarray(a).tolist()]) + np.eye(n, dtype=int) * Fraction(
        shift
    )
    coefficients, m = [Fraction(1)], a * 0
    for k in range(1, n + 1):
        m = a @ (m + np.eye(n, dtype=int) * coefficients[-1])
        coefficients.append(-np.trace(m) / k)
    above, below, pivots = coefficients[0::2], coefficients[1::2], []
    while len(pivots) < n:
        pivots.append(below[0])
        if below[0] == 0:
            break
        rest = zip(above[1:], [*below[1:], 0], strict=False)
        above, below = below, [x - above[0] / below[0] * y for x, y in rest]
    return pivots


def envelope(a, t):
    return np.linalg.norm(expm(a * np.asarray(t)[..., None, None]), 2, axis=(-2, -1))


def peaks(a, points=400):
    """(value, time) of the high peaks of a dense scan, each refined by Brent's method; the highest first."""
    end = 1 / np.linalg.norm(a)
    while envelope(a, end) > 1:
        end *= 2
    t = np.unique([0, *np.geomspace(end * 1e-7, end, points), *np.linspace(0, min(end, 200), points)])
    f, found = envelope(a, t), []
    for k in range(1, len(t) - 1):
        if f[k - 1] <= f[k] >= f[k + 1] and f[k] > 0.9 * f.max():
            options = {"xatol": 1e-9 * t[k]}
            best = minimize_scalar(lambda x: -envelope(a, x), bounds=t[[k - 1, k + 1]], options=options)
            found.append((-best.fun, best.x))
    return sorted(found, reverse=True)


def may_web(seed, web, n, c, sigma, distribution, signs, diagonal, spread, blocks):
    identity, size = [seed, "may", n, c, sigma, distribution, signs, diagonal, spread, blocks], n // blocks
    stream, pairing, a = Stream(identity, web, 1), Stream(identity, web, 2), np.zeros((n, n))
    for i in range(n):
        a[i, i] = diagonal + spread * (2 * stream.uniform() - 1)
    for block in range(blocks):
        chances = (c * (1 - c), c * (1 - c), c * c) if signs == "random" else (0, 0, c)
        for i, j, kind in links(Stream(identity, web * blocks + block, 0), size, *chances):
            alike = pairing.uniform() < {"random": 0.5, "predator_prey": 0}.get(signs, 1) and kind == "t"
            x = np.array(stream.uniform_pair())
            while distribution == "normal" and x @ x > 1:
                x = np.array(stream.uniform_pair())
            x *= sigma * (math.sqrt(2 * stream.exponential() / (x @ x)) if distribution == "normal" else 3**0.5)
            x *= 1 if stream.uniform() < {"competition": 0, "mutualism": 1}.get(signs, 0.5) else -1
            i, j = i + block * size, j + block * size
            a[i, j], a[j, i] = x[0] * (kind != "s"), x[1] * (kind != "r") * (1 if alike else -1)
    return a


def niche_diets(stream, n, connectance):
    """eats[i, j]: j eats i. The niche values are sorted uniforms, made from exponential gaps."""
    values, eats = np.cumsum([stream.exponential() for _ in range(n)]), np.zeros((n, n), bool)
    for j in range(1, n):
        width = values[j] * (1 - math.exp(-stream.exponential() / (1 / (2 * connectance) - 1)))
        centre = width / 2 + stream.uniform() * (values[j] - width / 2)
        eats[:, j] = abs(values - centre) < width / 2
    return eats


def meets_the_rules(eats, connectance, connected, distinct, tolerance):
    n, others = len(eats), eats & ~np.eye(len(eats), dtype=bool)
    isolated = not (others.any(axis=0) | others.any(axis=1)).all()
    alike = len(np.unique(np.hstack([eats, eats.T]), axis=0)) < n
    close = (
        tolerance is None or abs(eats.sum() - connectance * n * n) <= max(tolerance * connectance * n * n, 0.5) + 1e-9
    )
    return close and not (connected and isolated) and not (distinct and alike)


def signed_matrix(stream, n, effects, losses, gains, diagonal, equilibrium, correlation=0):
    """`effects` are (i, j, sign on i, sign on j). Each law is a quantile function, with its scale."""
    p, q = np.zeros((n, n)), np.ones(n)
    for i in range(n):
        q[i] = equilibrium(stream.uniform()) if equilibrium else 1
        p[i, i] = -diagonal(stream.uniform())
    for i, j, *signs in effects:
        u, v = stream.uniform_pair()
        v = norm.cdf(correlation * norm.ppf(u) + math.sqrt(1 - correlation**2) * norm.ppf(v))
        p[i, j] += signs[0] * (gains if signs[0] > 0 else losses)(u)
        p[j, i] += signs[1] * (gains if signs[1] > 0 else losses)(v)
    return q[:, None] * p
