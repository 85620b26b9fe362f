"""A sign pattern as the value of a parameter."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.models.containers import as_matrices, numbered, plain, row_names
from lvcm_fast.models.matrix_setting import MAX_ENTRIES, file_options
from lvcm_fast.parameters import at


def _from_array(setting: Any) -> Any:
    from lvcm_fast.webs import cells
    from lvcm_fast.webs.sign_patterns import SignPattern

    def number(cell: Any) -> Any:
        text = cells.spelling(cell.strip()) if isinstance(cell, str) else None
        if text is not None and (cell := cells.effect(text)) is None:
            raise InputError(f"{text!r} is not a number, +, -, 0 or ?")
        if text is None and cell != cell:
            raise InputError('NaN could mean no effect or an unknown one; write 0 or "?"')
        return cell

    table = np.array(plain(setting), object)
    values = np.frompyfunc(number, 1, 1)(table) if table.ndim == 2 else table
    unknown, has_numbers = values != values, not all(str(cell).strip() in (*cells.SYMBOLS, "0") for cell in table.flat)
    signs = as_matrices(np.where(unknown, 0, values), single=True)
    names = row_names(setting) or numbered(len(signs))
    return SignPattern.of_matrix(names, np.where(unknown, np.nan, signs), has_numbers=has_numbers)


def _pattern(setting: Any) -> Any:
    from lvcm_fast.webs.community_matrix import read_matrix
    from lvcm_fast.webs.formats.qpress import is_qpress, read_qpress
    from lvcm_fast.webs.sign_patterns import SignPattern
    from lvcm_fast.webs.web import Remarks

    if isinstance(setting, SignPattern):
        return setting
    if isinstance(setting, Mapping) and "species" in setting:
        return SignPattern.from_written(setting)
    if isinstance(setting, list | tuple) and setting and all(isinstance(line, str) for line in setting):
        return read_qpress("\n".join(setting), Remarks())
    if isinstance(setting, str) and is_qpress(setting):
        return read_qpress(setting, Remarks())
    if (options := file_options(setting)) is None:
        return _from_array(setting)
    with at(options[0]):
        read = read_matrix(*options)
    read.tell(options[0].name, uses_growth=False)
    return read.pattern(options[0].name)


def read_signs_setting(setting: Any) -> Any:
    """From a file, an array or DataFrame of numbers or symbols, or QPress's lines."""
    if len((pattern := _pattern(setting)).effects) > MAX_ENTRIES:
        raise InputError(f"it has {len(pattern.effects):,} effects, and the limit is {MAX_ENTRIES:,}")
    return pattern
