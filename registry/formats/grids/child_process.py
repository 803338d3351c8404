"""Runs a reader in a process of its own.

The HDF5 library crashes or spins on some damaged files, and this turns that into an ordinary refusal.
"""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from registry.errors import InputError
from registry.formats.grids.band import Band
from registry.formats.tables.options import ReadOptions
from registry.formats.text.file_rows import Origin

TIMEOUT_SECONDS = 60.0
"""A child process may take this many seconds, and as many again for each 100 MB of the file."""

_CHILD_PROGRAM = """
import pickle, sys
sys.path = pickle.load(sys.stdin.buffer)
from registry.formats.grids import child_process
child_process.answer_parent()
"""


def read_apart(
    reader: Callable[[Origin, Path, ReadOptions], Band], origin: Origin, path: Path, options: ReadOptions
) -> Band:
    """Return what the reader gives in a child process. Only its band or its refusal comes back, and no warning."""
    # The child finds this package where its parent did, and nothing in the folder that it is run from.
    package_root = str(Path(__file__).parents[3])
    search_path = [package_root] + [entry for entry in sys.path if entry]
    command = [sys.executable, "-P", "-c", _CHILD_PROGRAM]
    seconds = TIMEOUT_SECONDS * (1 + path.stat().st_size / 100e6)
    with tempfile.TemporaryDirectory() as folder:
        answer_path = Path(folder) / "band"
        request = pickle.dumps(search_path) + pickle.dumps((reader, origin, path, options, answer_path))
        try:
            subprocess.run(command, input=request, capture_output=True, timeout=seconds, check=True)
        except subprocess.SubprocessError:
            raise origin.refuse(
                0, "the library that reads it crashed or did not finish. Is the file cut short, or the memory full?"
            ) from None
        with answer_path.open("rb") as stream:
            answer: Band | list[str] = pickle.load(stream)
    if isinstance(answer, list):
        raise InputError(answer)
    return answer


def answer_parent() -> None:
    """Do the child's part of :func:`read_apart`: write the band, or the list of the file's problems."""
    reader, origin, path, options, answer_path = pickle.load(sys.stdin.buffer)
    answer: Band | list[str]
    try:
        answer = reader(origin, path, options)
    except InputError as error:
        answer = error.problems
    with answer_path.open("wb") as stream:
        pickle.dump(answer, stream, protocol=5)
