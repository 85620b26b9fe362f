"""Noticing that a file has changed since it was written.

A *seal* after the end of the HDF5 data covers its bytes. It is checked before HDF5 sees them, because HDF5 can loop
for ever on damage. Tools that edit or repack a file drop the seal, so each value and attribute has a checksum too.
"""

import json
import os
import struct
import zlib
from collections.abc import Iterator, Sequence
from typing import IO, Any

import h5py
import numpy as np

#: A seal is its gaps, each a start and a length; and then the CRC-32, the number of gaps and the mark.
_GAP, _END, _MARK = struct.Struct("<QQ"), struct.Struct("<II8s"), b"lvcmseal"
_CHUNK = 2**22
#: HDF5's and netCDF's bookkeeping, which a copy may change.
_STRUCTURAL = ("DIMENSION_LIST", "REFERENCE_LIST", "CLASS", "NAME", "checksums")

Gaps = Sequence[tuple[int, int]]


class DamageError(Exception):
    pass


def _crc_outside(file: IO[bytes], gaps: Gaps, end: int) -> int:
    crc, position = 0, 0
    for start, length in [*sorted(gaps), (end, 0)]:
        file.seek(min(position, end))
        for offset in range(position, stop := min(start, end), _CHUNK):
            crc = zlib.crc32(file.read(min(_CHUNK, stop - offset)), crc)
        position = start + length
    return crc


def seal(file: IO[bytes], gaps: Gaps = ()) -> None:
    """Bytes in the `gaps` may still change."""
    end = file.seek(0, os.SEEK_END)
    listed = b"".join(_GAP.pack(*gap) for gap in gaps)
    crc = zlib.crc32(listed, _crc_outside(file, gaps, end))
    file.seek(end)
    file.write(listed + _END.pack(crc, len(gaps), _MARK))


def check_seal(file: IO[bytes]) -> bool:
    """False if there is none."""
    size = file.seek(0, os.SEEK_END)
    file.seek(max(size - _END.size, 0))
    crc, count, mark = _END.unpack(file.read().rjust(_END.size))
    if mark != _MARK:
        return False
    if (end := size - _END.size - count * _GAP.size) >= 0:
        file.seek(end)
        listed = file.read(count * _GAP.size)
        if crc == zlib.crc32(listed, _crc_outside(file, list(_GAP.iter_unpack(listed)), end)):
            return True
    raise DamageError("its checksum is wrong")


def _crc(value: Any) -> int:
    array = np.asarray(value)
    if array.dtype.kind in "OSU":
        texts = [item if isinstance(item, bytes) else item.encode("utf-8", "surrogateescape") for item in array.flat]
        return zlib.crc32(b"\0".join(texts))
    return zlib.crc32(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).tobytes())


def _contents(node: Any) -> Iterator[tuple[str, Any]]:
    for name in node.attrs:
        if name not in _STRUCTURAL and not name.startswith("_"):
            yield f"{node.name}@{name}", node.attrs[name]
    if isinstance(node, h5py.Dataset):
        yield node.name, node[()]
    else:
        for child in node.values():
            yield from _contents(child)


def add_checksums(raw: h5py.File) -> None:
    """They are kept with the state, so that they don't follow the root into a user's own, changed copy."""
    raw["state"].attrs["checksums"] = json.dumps({name: _crc(value) for name, value in _contents(raw)})


def check_contents(raw: h5py.File) -> None:
    """What has been added is not checked, and nor is a file from before there were checksums."""
    if "state" in raw and "checksums" in raw["state"].attrs:
        found = dict(_contents(raw))
        for name, crc in json.loads(raw["state"].attrs["checksums"]).items():
            if name not in found or _crc(found[name]) != crc:
                raise DamageError(f"{name.lstrip('/@')} is not as it was written")
