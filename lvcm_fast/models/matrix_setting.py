"""One community matrix as the value of a parameter: read from a file or an array, and written into a config."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.models.containers import MAX_MATRIX, as_matrices, numbered, row_names
from lvcm_fast.parameters import Parameter, at, whole
from lvcm_fast.webs.hints import FILE_KEYS

#: A result's config holds every one of them.
MAX_ENTRIES = 10**6


@dataclass(frozen=True)
class Entries:
    """The entries of an n × n matrix that are not 0, row by row."""

    n: int
    rows: tuple[int, ...] = field(repr=False)
    columns: tuple[int, ...] = field(repr=False)
    values: tuple[float, ...] = field(repr=False)
    source: str = field(default="matrix", compare=False)
    names: tuple[str, ...] = field(default=(), compare=False, repr=False)
    #: Which way its file was read.
    reading: str = field(default="", compare=False, repr=False)

    @classmethod
    def of(cls, a: Any, source: str = "matrix", names: Sequence[str] = (), reading: str = "") -> "Entries":
        names = names or row_names(a)
        a = as_matrices(a, single=True)
        rows, columns = np.nonzero(a)
        if len(rows) > MAX_ENTRIES:
            raise InputError(f"it has {len(rows):,} entries that are not 0, and the limit is {MAX_ENTRIES:,}")
        return cls(
            len(a),
            tuple(rows.tolist()),
            tuple(columns.tolist()),
            tuple(a[rows, columns].tolist()),
            source,
            tuple(names),
            reading,
        )

    def dense(self) -> np.ndarray:
        a = np.zeros((self.n, self.n))
        a[list(self.rows), list(self.columns)] = self.values
        return a

    @property
    def labels(self) -> tuple[str, ...]:
        return self.names or numbered(self.n)

    def _without(self, unwanted: Sequence[str]) -> "Entries":
        from lvcm_fast.webs.web import kept_species

        kept = kept_species(self.labels, unwanted)
        return Entries.of(self.dense()[np.ix_(kept, kept)], self.source, [self.labels[k] for k in kept])

    def written(self) -> dict[str, Any]:
        lists = {name: list(getattr(self, name)) for name in ("rows", "columns", "values")}
        names = {"species": list(self.names)} if self.labels != numbered(self.n) else {}
        reading = {"reading": self.reading} if self.reading else {}
        return {"source": self.source, **reading, "n": self.n, **names, **lists}


def file_options(setting: Any) -> tuple[Path, Mapping[str, Any]] | None:
    """The path and what is stated of the file, if the setting is a file's name or a table with the key `file`."""
    table = {"file": setting} if isinstance(setting, str | os.PathLike) else setting
    if not isinstance(table, Mapping):
        return None
    for key in table:
        if key not in FILE_KEYS:
            raise unknown("key", key, FILE_KEYS)
    if not isinstance(table.get("file"), str | os.PathLike):
        raise InputError('expected a table such as { file = "matrix.xlsx", sheet = 2 }')
    return Path(table["file"]).expanduser(), table


def _from_lists(table: Mapping[str, Any]) -> Entries:
    try:
        n = whole(table["n"], 1, MAX_MATRIX)
        rows, columns = ([whole(k, 0, n - 1) for k in table[name]] for name in ("rows", "columns"))
        (a := np.zeros((n, n)))[rows, columns] = table["values"]
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(f"expected n, and equally long lists of rows, columns and values ({error})") from None
    if len(names := list(map(str, table.get("species", ())))) not in (0, n) or len(set(names)) < len(names):
        raise InputError(f"species: expected {n} different names")
    return Entries.of(a, str(table.get("source", "matrix")), names, str(table.get("reading", "")))


def read_matrix_setting(setting: Any) -> Entries:
    if isinstance(setting, Entries):
        return setting
    if isinstance(setting, Mapping) and "values" in setting:
        return _from_lists(setting)
    if (options := file_options(setting)) is None:
        return Entries.of(setting)
    from lvcm_fast.webs.community_matrix import read_matrix

    with at(options[0]):
        read = read_matrix(*options)
        if read.values is None:
            raise InputError('it holds signs, and no numbers; use model = "signs"')
        read.tell(options[0].name, uses_growth=False)
        return Entries.of(read.values, options[0].name, read.names, read.remarks.reading)


def matrix_parameter(long_name: str) -> Parameter:
    return Parameter(long_name, read_matrix_setting, required=True, write=Entries.written, allowed="a file or a matrix")
