import numpy as np


def ring(rng: np.random.Generator, n: int, sigma: float = 1.0) -> np.ndarray:
    """Each species acts on the next."""
    return sigma * np.roll(np.diag(rng.standard_normal(n)), 1, 0) - np.eye(n)


def oscillates(a: np.ndarray) -> bool:
    values = np.linalg.eigvals(a)
    return bool(values[np.argmax(values.real)].imag)
