"""Packs a survey's points into the payloads of ``survey_block``, and unpacks them. docs/schema.md gives the format."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256

import numpy as np

from registry.records.columns import Columns

POINTS_IN_BLOCK = 50_000

NUMBER_TYPES = {
    "line": "<i4",
    "latitude": "<f8",
    "longitude": "<f8",
    "height": "<f8",
    "h": "<f8",
    "value": "<f8",
    "kind": "|u1",
    "sigma": "<f8",
}
"""Every block has these columns of numbers."""
_CODE_TYPE = "<i4"
_ZLIB_LEVEL = 1


@dataclass(frozen=True)
class Block:
    """Holds some points. A column of texts has indices into its list of ``labels``."""

    columns: Columns
    labels: Mapping[str, list[str]]


def pack(block: Block) -> bytes:
    """Return a block's payload. It keeps only the labels that its own points have."""
    arrays = {name: block.columns[name].astype(stored_type) for name, stored_type in NUMBER_TYPES.items()}
    labels = {}
    for name, all_labels in block.labels.items():
        used, codes = np.unique(block.columns[name], return_inverse=True)
        arrays[name], labels[name] = codes.astype(_CODE_TYPE), [all_labels[code] for code in used.tolist()]
    types = {name: values.dtype.str for name, values in arrays.items()}
    header = json.dumps({"count": len(arrays["line"]), "columns": types, "labels": labels})
    return zlib.compress(b"".join([header.encode(), b"\n", *(a.tobytes() for a in arrays.values())]), _ZLIB_LEVEL)


def unpack(payload: bytes) -> Block:
    """Return the block in a payload. Damage raises ``zlib.error``, ValueError, TypeError or KeyError."""
    first_line, _, data = zlib.decompress(payload).partition(b"\n")
    header = json.loads(first_line)
    columns, offset = {}, 0
    for name, stored_type in header["columns"].items():
        columns[name] = np.frombuffer(data, stored_type, header["count"], offset)
        offset += columns[name].nbytes
    return Block(columns, header["labels"])


def digest_of_numbers(columns: Columns) -> str:
    """Return a SHA-256 that is the same for the same points, under whatever name and in whatever file they come."""
    digest = sha256()
    for name, stored_type in NUMBER_TYPES.items():
        if name != "line":
            digest.update(np.nan_to_num(columns[name], nan=np.inf).astype(stored_type).tobytes())
    return digest.hexdigest()
