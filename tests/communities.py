"""Families of Lotka–Volterra communities, and a slow, careful integration of them. None uses the package."""

import numpy as np
from scipy.integrate import LSODA


def _stable_rest(p, r, x, present):
    """The stable, saturated equilibrium that x has reached to six digits, if there is one."""
    stays = present & (x > 1e-13)
    rest = np.zeros(len(r))
    rest[stays] = np.linalg.lstsq(p[np.ix_(stays, stays)], -r[stays], rcond=None)[0]
    growth, jacobian = r + p @ rest, (rest[:, None] * p)[np.ix_(stays, stays)]
    has_arrived = np.allclose(x[stays], rest[stays], rtol=1e-6, atol=0) and (growth[present & ~stays] < -1e-10).all()
    return rest if has_arrived and (np.linalg.eigvals(jacobian).real < -1e-10).all() else None


def careful_fate(p, r, start, threshold=0.0, patience=100_000):
    """("equilibrium", x), ("blow-up", None) or ("unsettled", None), for abundances and rates near 1.

    The solver is restarted only after a loss, since one that starts near rest may never notice that it is stiff.
    """
    present = (start > 0) & (start >= threshold)
    floor = np.log(threshold) if threshold else -np.inf

    def abundances(u):
        return np.exp(np.minimum(u, 60)) * present

    def solver_from(u):
        options = {"jac": lambda _, u: present[:, None] * p * abundances(u), "rtol": 1e-11, "atol": 1e-11}
        return LSODA(lambda _, u: (r + p @ abundances(u)) * present, 0, u, 1e13, first_step=1e-6, **options), 50

    solver, next_look = solver_from(np.log(np.where(present, start, 1)))
    for _ in range(patience):
        if solver.status != "running":
            break
        solver.step()
        if solver.y.max() > 22:
            return "blow-up", None
        if threshold and solver.y[present].min(initial=0) < floor:
            path = solver.dense_output()
            times = np.linspace(solver.t_old, solver.t, 2000)
            u = path(times[np.argmax(path(times)[present].min(axis=0) < floor)])
            present[np.argmin(np.where(present, u, np.inf))] = False
            solver, next_look = solver_from(u)
        elif solver.t > next_look:
            if (rest := _stable_rest(p, r, abundances(solver.y), present)) is not None:
                return "equilibrium", rest
            next_look = 1.5 * solver.t
    return "unsettled", None


def ring(a, b):
    """May and Leonard's (1975) three competitors."""
    return -np.array([[1, a, b], [b, 1, a], [a, b, 1]])


def competitors(rng, n):
    """Strong and nearly symmetric, so that there are many stable states."""
    a = rng.uniform(0.3, 1.7, (n, n))
    p = -(a + a.T) / 2 - rng.normal(0, 0.08, (n, n))
    np.fill_diagonal(p, -1)
    return p, rng.uniform(0.9, 1.1, n)


def cascade(rng, n):
    links = np.triu(rng.random((n, n)) < 0.4, 1)
    p = rng.random((n, n)) * (1.0 * links.T - links - np.eye(n))
    return p, np.where(links.any(axis=0), rng.uniform(-0.2, 0.1, n), rng.uniform(0.2, 1, n))


def mutualists(rng, n):
    """Some are obligate, so that the start decides between collapse, rest and blow-up."""
    p = rng.random((n, n)) * (rng.random((n, n)) < 0.5) * 7 / n - rng.random((n, n)) * 0.6 / n
    np.fill_diagonal(p, -1)
    return p, rng.uniform(-1, 0.5, n)


def undamped_consumers(rng, n):
    links = np.triu(rng.random((n, n)) < 0.5, 1) * rng.uniform(0.2, 1, (n, n))
    is_basal = ~links.any(axis=0)
    p = links.T * rng.uniform(0.1, 0.6, (n, n)) - links - np.diag(is_basal * rng.uniform(0.5, 1.5, n))
    return p, np.where(is_basal, 1, -rng.uniform(0.02, 0.2, n))


def disordered(rng, n):
    """Around the end of the phase with one equilibrium."""
    p = rng.normal(-4 / n, rng.uniform(0.5, 2) / np.sqrt(n), (n, n))
    np.fill_diagonal(p, -1)
    return p, np.ones(n)


def fast_and_slow(rng, n):
    """Each species lives at its own pace, from 1 down to 10⁻⁴."""
    p, r = (competitors, disordered)[rng.integers(2)](rng, n)
    pace = 10 ** rng.uniform(-4, 0, n)
    return pace[:, None] * p, pace * r


FAMILIES = {
    one.__name__: one for one in (competitors, cascade, mutualists, undamped_consumers, disordered, fast_and_slow)
}
