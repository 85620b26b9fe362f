"""The best plain NumPy and SciPy script that we could write for each workload. It uses none of lvcm_fast."""

from itertools import combinations

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import linprog, minimize_scalar
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

Arcs = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def draw_links(rng: np.random.Generator, webs: int, n: int, r: float, s: float, t: float) -> Arcs:
    """(web, i, j, p_ij ≠ 0, p_ji ≠ 0) for each link of a batch, skipping geometrically over empty pairs."""
    total, pairs = min(1.0, r + s + t), n * (n - 1) // 2
    expected = webs * pairs * total
    places = np.cumsum(rng.geometric(total or 1, int(expected + 8 * expected**0.5) + 20 * (total > 0))) - 1
    web, pair = np.divmod(places[places < webs * pairs], pairs)
    j = (0.5 + np.sqrt(2.0 * pair + 0.25)).astype(int)
    u = rng.random(len(j)) * total
    return web, pair - j * (j - 1) // 2, j, (u < r) | (u >= r + s), u >= r


def qgas(links: Arcs, webs: int, n: int) -> np.ndarray:
    """No long cycle: every strong component is a tree of two-way links. One search serves the batch."""
    web, i, j, upper, lower = links
    hopeful = np.bincount(web[upper & lower], minlength=webs) < n
    if not hopeful.any():
        return hopeful
    if not hopeful.all():
        web, i, j, upper, lower = (column[hopeful[links[0]]] for column in links)
    i, j = i + web * n, j + web * n
    rows, columns = np.concatenate([i[upper], j[lower]]), np.concatenate([j[upper], i[lower]])
    graph = coo_array((np.ones(len(rows)), (rows, columns)), shape=(webs * n, webs * n))
    count, label = connected_components(graph, connection="strong")
    owner = np.empty(count, int)
    owner[label] = np.arange(webs * n) // n
    inside = np.bincount(web[label[i] == label[j]], minlength=webs)
    one_way_inside = np.bincount(web[(label[i] == label[j]) & (upper != lower)], minlength=webs)
    return hopeful & (one_way_inside == 0) & (inside == n - np.bincount(owner, minlength=webs))


def jacobians(rng: np.random.Generator, links: Arcs, webs: int, n: int, *, ones: bool) -> np.ndarray:
    web, i, j, upper, lower = links
    a = np.zeros((webs, n, n))
    a[web, i, j], a[web, j, i] = -rng.random(len(i)) * upper, rng.random(len(i)) * lower
    a[:, range(n), range(n)] = -rng.random((webs, n))
    return a if ones else a * rng.random((webs, n, 1))


def hyperbolic(rng: np.random.Generator, webs: int, n: int) -> dict[str, float]:
    """The share of qualitatively and of locally stable webs over the connectances."""
    counts, connectances = np.zeros(2), np.linspace(0, 1, 21)
    for connectance in connectances:
        links = draw_links(rng, webs, n, 0, 0, connectance)
        sure = qgas(links, webs, n)
        a = jacobians(rng, links, webs, n, ones=True)[~sure]  # QGAS implies LAS
        counts += sure.sum(), sure.sum() + (np.linalg.eigvals(a).real.max(axis=1) < 0).sum()
    return dict(zip(("qgas_p", "las_p"), counts / (len(connectances) * webs), strict=True))


def large_qgas(rng: np.random.Generator, webs: int, n: int) -> dict[str, float]:
    batch = 50
    shares = [qgas(draw_links(rng, batch, n, 0.3 / n, 0.2 / n, 0.5 / n), batch, n) for _ in range(webs // batch)]
    return {"qgas_p": float(np.mean(shares))}


def _depth(t: float, a: np.ndarray) -> float:
    return -np.linalg.norm(expm(a * t), 2)


def transient(rng: np.random.Generator, webs: int, n: int) -> dict[str, float]:
    """A stacked `expm` at 60 times, then Brent's method. It picks the wrong peak in about 1% of webs."""
    a = jacobians(rng, draw_links(rng, webs, n, 0, 0, 0.4), webs, n, ones=False)
    resilience = -np.linalg.eigvals(a).real.max(axis=1)
    a, resilience = a[resilience > 0], resilience[resilience > 0]
    reactivity = np.linalg.eigvalsh(a + a.mT)[:, -1] / 2
    peaks = []
    for matrix, rate in zip(a[reactivity > 0], resilience[reactivity > 0], strict=True):
        times = np.geomspace(0.05, 5 / rate, 60)
        k = np.argmax(np.linalg.norm(expm(matrix * times[:, None, None]), 2, axis=(1, 2)))
        bracket = times[k - 1] if k else 0, times[min(k + 1, 59)]
        peaks.append(-minimize_scalar(_depth, bounds=bracket, args=(matrix,), method="bounded").fun)
    return {"las_p": len(a) / webs, "rho_max_geomean": float(np.exp(np.log(peaks).mean()))}


def may(rng: np.random.Generator, webs: int, n: int) -> dict[str, float]:
    connectance, sigma = 0.3, 0.25
    a = rng.normal(0, sigma, (webs, n, n)) * (rng.random((webs, n, n)) < connectance)
    a[:, range(n), range(n)] = -1
    return _stable_share(a)


def coexists(mu: float, spread: float, rng: np.random.Generator, webs: int, n: int) -> dict[str, float]:
    """May's model with σ = 0.2 and normal growth rates."""
    p = rng.normal(0, 0.2, (webs, n, n))
    p[:, range(n), range(n)] = -1
    q = np.linalg.solve(p, -rng.normal(mu, spread, (webs, n, 1)))
    feasible = q.min(axis=(1, 2)) > 0
    return {"coexists_p": _stable_share(q[feasible] * p[feasible])["las_p"] * feasible.mean()}


def survivors(p: np.ndarray, r: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The usual way: who is above 10⁻⁶ at t = 2000?"""

    def jacobian(_: float, x: np.ndarray) -> np.ndarray:
        return x[:, None] * p + np.diag(r + p @ x)

    run = solve_ivp(lambda _, x: x * (r + p @ x), (0, 2000), start, "LSODA", jac=jacobian, rtol=1e-6, atol=1e-9)
    return run.y[:, -1] > 1e-6


def permanent(rng: np.random.Generator, webs: int, n: int) -> dict[str, float]:
    """Jansen's test on the cascade at t/n = 0.4: one batched solve for each size of subset, and a linear programme."""
    subsets = [np.array(list(combinations(range(n), size))) for size in range(1, n)]
    count = 0
    for _ in range(webs):
        linked = np.triu(rng.random((n, n)) < 0.4, 1)
        p = rng.random((n, n)) * (1.0 * linked.T - linked - np.eye(n))
        r = -p @ rng.random(n)
        states = [np.zeros((1, n))]
        for members in subsets:
            x = np.linalg.solve(p[members[:, :, None], members[:, None]], -r[members, None])[..., 0]
            feasible = x.min(axis=1) > 0
            states.append(whole := np.zeros((feasible.sum(), n)))
            np.put_along_axis(whole, members[feasible], x[feasible], axis=1)
        x = np.concatenate(states)
        growth = np.where(x > 0, 0, r + x @ p.T)
        count += bool((growth.max(axis=1) > 0).all() and linprog(np.ones(n), -growth, -np.ones(len(x))).success)
    return {"permanent_p": count / webs}


def _stable_share(a: np.ndarray) -> dict[str, float]:
    return {"las_p": float((np.linalg.eigvals(a).real.max(axis=1) < 0).mean())}


def niche(rng: np.random.Generator, webs: int, n: int) -> dict[str, float]:
    """At C = 0.15, with lognormal(−1.5, 1) sizes and gains a fifth as large as losses."""
    values = np.sort(rng.random((webs, n)))
    width = values * rng.beta(1, 1 / 0.3 - 1, (webs, n)) * (np.arange(n) > 0)
    centre = rng.uniform(width / 2, values)
    web, prey, predator = np.nonzero(abs(values[:, :, None] - centre[:, None]) < width[:, None] / 2)
    a, (loss, gain) = np.zeros((webs, n, n)), rng.lognormal(-1.5, 1, (2, len(web)))
    a[web, prey, predator] = -loss
    a[web, predator, prey] += 0.2 * gain
    a[:, range(n), range(n)] = -4 * rng.random((webs, n))
    return _stable_share(a)


def own_generator(rng: np.random.Generator, count: int, n: int) -> np.ndarray:
    """What a user might write, for lvcm_fast and for the script alike."""
    return rng.uniform(-0.31, 0.31, (count, n, n)) - np.eye(n)


def own(rng: np.random.Generator, webs: int, n: int) -> dict[str, float]:
    return _stable_share(own_generator(rng, webs, n))
