"""Packs the values of a tile into bytes, with no loss. docs/schema.md gives the format.

Neighbouring heights are alike. So each value is replaced by its difference from the one before it, and the bytes are
sorted by their rank. zlib then finds long runs of small numbers.
"""

import struct
import zlib
from collections.abc import Sequence

import numpy as np

from registry.geodesy.terrain.surface import Heights

_SHAPE = struct.Struct("<HH")

# The first byte of a plane says in which of these forms it is.
_CONSTANT = 0
_WHOLE_NUMBERS = 2
_FLOATS = 4

_NO_VALUE = -(2**15)
"""This stands for NaN among whole numbers."""


def encode(planes: Sequence[Heights]) -> bytes:
    """Return some arrays of one shape as bytes that are not yet compressed. Equal values give equal bytes."""
    return _SHAPE.pack(*planes[0].shape) + b"".join(_encode_plane(plane) for plane in planes)


def compress(encoded: bytes) -> bytes:
    """Return encoded values as they are stored. Looking only for runs is as tight here as a search, and quicker."""
    compressor = zlib.compressobj(zlib.Z_BEST_SPEED, strategy=zlib.Z_RLE)
    return compressor.compress(encoded) + compressor.flush()


def unpack(payload: bytes) -> list[Heights]:
    """Return the arrays that were encoded and compressed. Damaged bytes raise a ValueError."""
    try:
        data = zlib.decompress(payload)
        shape = _SHAPE.unpack_from(data)
    except (zlib.error, struct.error, TypeError) as error:
        raise ValueError(error) from None
    planes = []
    position = _SHAPE.size
    while position < len(data):
        plane, position = _decode_plane(data, position, shape)
        planes.append(plane)
    return planes


def _encode_plane(plane: Heights) -> bytes:
    if plane.min() == plane.max():
        return bytes([_CONSTANT]) + plane[:1, :1].astype("<f4").tobytes()
    is_missing = np.isnan(plane)
    is_whole = (plane == np.rint(plane)) & (np.abs(plane) < -_NO_VALUE)
    if (is_whole | is_missing).all():
        numbers = np.where(is_missing, _NO_VALUE, plane).astype("<i2").view("<u2").ravel()
    else:
        numbers = np.where(is_missing, np.nan, plane).astype("<f4").view("<u4").ravel()
    differences = numbers.copy()
    differences[1:] -= numbers[:-1]
    # The sign goes into the lowest bit, so that a small difference of either sign has zeros in its high bytes.
    signed = differences.view(f"<i{numbers.itemsize}")
    folded = (signed << 1) ^ (signed >> (8 * numbers.itemsize - 1))
    by_rank: bytes = folded.view(np.uint8).reshape(-1, numbers.itemsize).T.tobytes()
    return bytes([numbers.itemsize]) + by_rank


def _decode_plane(data: bytes, position: int, shape: tuple[int, ...]) -> tuple[Heights, int]:
    """Return the plane that starts at ``position``, and the position of the next."""
    form, start = data[position], position + 1
    if form == _CONSTANT:
        return np.broadcast_to(np.frombuffer(data, "<f4", 1, start).copy(), shape), start + 4
    if form not in (_WHOLE_NUMBERS, _FLOATS):
        raise ValueError(f"unknown form {form}")
    size = shape[0] * shape[1] * form
    by_rank = np.frombuffer(data, np.uint8, size, start).reshape(form, -1)
    folded = np.stack(list(by_rank), axis=1).view(f"<u{form}").ravel()
    numbers = np.cumsum((folded >> 1) ^ -(folded & 1), dtype=folded.dtype).reshape(shape)
    if form == _FLOATS:
        return numbers.view("<f4"), start + size
    whole = numbers.view("<i2")
    return np.where(whole == _NO_VALUE, np.float32(np.nan), whole), start + size
