"""Families of Lotka–Volterra communities, and a slow, careful integration of them. None uses the package."""

import numpy as np
from scipy.integrate import odeint, solve_ivp


class _Stop(Exception):
    pass


def _stable_rest(p, r, x, present):
    """The stable, saturated equilibrium that x has reached to six digits, if there is one."""
    stays = present & (x > 1e-13)
    rest = np.zeros(len(r))
    rest[stays] = np.linalg.lstsq(p[np.ix_(stays, stays)], -r[stays], rcond=None)[0]
    growth, jacobian = r + p @ rest, (rest[:, None] * p)[np.ix_(stays, stays)]
    has_arrived = np.allclose(x[stays], rest[stays], rtol=1e-6, atol=0) and (growth[present & ~stays] < -1e-10).all()
    return rest if has_arrived and (np.linalg.eigvals(jacobian).real < -1e-10).all() else None


def careful_fate(p, r, start, threshold=0.0, patience=200_000):
    """("equilibrium", x), ("blow-up", None) or ("unsettled", None), for abundances and rates near 1."""
    present, calls, span = (start > 0) & (start >= threshold), 0, 50.0
    u, accuracy = np.log(np.where(present, start, 1)), {"rtol": 1e-11, "atol": 1e-11}

    def abundances(u):
        return np.exp(np.minimum(u, 60)) * present

    def rate(_, u):
        nonlocal calls, far_out
        calls, far_out = calls + 1, (far_out + 1) * (u.max() > 20)
        if calls > patience or far_out > 30:  # one trial step may land anywhere
            raise _Stop("unsettled" if calls > patience else "blow-up")
        return (r + p @ abundances(u)) * present

    def slopes(_, u):
        return present[:, None] * p * abundances(u)

    def falls(_, u):
        return u[present].min(initial=0) - np.log(threshold)

    falls.terminal, far_out = True, 0
    while span < 1e12:
        try:
            if threshold:
                run = solve_ivp(rate, (0, span), u, "LSODA", jac=slopes, events=falls, **accuracy)
                u = run.y[:, -1]
            else:
                u = odeint(rate, u, (0, span), Dfun=slopes, tfirst=True, mxstep=10**7, **accuracy)[-1]
        except _Stop as stop:
            return stop.args[0], None
        if threshold and len(run.t_events[0]):
            present[np.argmin(np.where(present, u, np.inf))] = False
        elif (rest := _stable_rest(p, r, abundances(u), present)) is not None:
            return "equilibrium", rest
        else:
            span *= 2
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
