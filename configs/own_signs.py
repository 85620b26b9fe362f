import numpy as np


def chain(rng: np.random.Generator, n: int, omnivory: float) -> np.ndarray:
    """Each species eats the one below it, and with this chance the one below that."""
    eats = np.eye(n, k=1) + np.diag(rng.random(n - 2) < omnivory, k=2)
    return eats.T - eats - np.eye(n)
