"""Keeping BLAS to one thread: more would fight the other workers, and round differently for different `jobs`."""

from contextlib import AbstractContextManager
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> ThreadpoolController:
    import_module("scipy.linalg")  # it brings a BLAS of its own, and only those that are loaded can be found
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    return _libraries().limit(limits=1)
