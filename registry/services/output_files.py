"""The files that commands write. Each appears whole or not at all, and never takes the place of a registry.

A file is first written as a draft, and gets its name in one step when it is complete. So that a command that is killed
leaves nothing in the user's folder, the draft is kept in the first of these places that will do:

1. In a file with no name in the user's folder, which the system removes by itself. Only Linux has these.
2. In a draft folder inside the temporary folder, if the format needs a real name. It is then copied to place 1.
3. In a hidden draft folder beside the target.

A command holds a lock in its draft folder, and the system releases that lock however the command ends. That is how the
next command tells an abandoned folder, which it clears, from one that is in use.
"""

import os
import re
import shutil
import signal
import socket
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from registry.db import geopackage, tables, wal
from registry.errors import RegistryError
from registry.formats.output import figures
from registry.messages import get_logger, warn_of_unused

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = get_logger(__name__)

_SUFFIXES_THAT_NEED_NO_NAME = (".csv", ".geojson", ".xlsx")
"""The other formats need a real name: SQLite keeps a journal beside its file, and matplotlib reads the suffix."""

_AMPLE_BYTES = 4 * 2**30
"""The temporary folder is used only if it has this much room, so that a small one does not make a large export fail."""

_DRAFT_PREFIX = ".ihrf-export-"
_DRAFT_NAME = re.compile(re.escape(_DRAFT_PREFIX) + "[0-9a-f]{32}")
_LOCK_NAME = "lock"

_LONGEST_PAUSE_SECONDS = 24 * 3600
"""Where no lock can tell, a draft folder counts as abandoned once nothing in it has changed for this long."""


def check_output_file(path: Path, suffixes: Sequence[str], overwrite: bool) -> None:
    """Refuse a file that may not or cannot be written, before any work is spent on it."""
    if path.suffix.lower() not in suffixes:
        raise RegistryError(f"{path}: the name must end in {', '.join(suffixes)}, which chooses the format.")
    if path.is_file() and geopackage.has_table(path, tables.seal.name):
        raise RegistryError(f"{path} exists. It holds a registry, and is never overwritten.")
    if path.exists() and not overwrite:
        raise RegistryError(f"{path} exists. Add --overwrite to replace it.")
    if path.suffix.lower() == ".gpkg" and wal.log_file(path).exists():
        # SQLite would take that log for the new file's, and mix old values into it.
        raise RegistryError(
            f"{path} seems to be open in a GIS program, since {wal.log_file(path).name} lies beside it."
            " Close it there, or choose another name."
        )
    if not path.parent.is_dir():
        raise RegistryError(f"{path} cannot be written: there is no such folder.")


def check_figure_file(path: Path | None, overwrite: bool) -> None:
    """Refuse a file that cannot be written as a figure. None means that no figure is asked for."""
    if path is not None:
        check_output_file(path, figures.SUFFIXES, overwrite)


def check_map_file(path: Path | None, overwrite: bool) -> None:
    """Check the figure's file that ``--map`` names, and warn of an ``--overwrite`` that comes without one."""
    check_figure_file(path, overwrite)
    if path is None:
        warn_of_unused({"--overwrite": overwrite}, "no file is written without --map")


@contextmanager
def draft_figure(path: Path, width: float, height: float) -> Iterator["Figure"]:
    """Yield a figure of this size in inches, which is saved as ``path`` if the block ends without an error."""
    with draft_file(path) as draft, figures.drawing(draft, width, height) as figure:
        yield figure
    log.info(f"Drew {path}.")


@contextmanager
def draft_file(path: Path) -> Iterator[Path]:
    """Yield a path to write to, whose contents become ``path`` if the block ends without an error.

    Take the format from ``path``, because the draft of a table may have no suffix. Close the draft within the block.
    """
    _clear_abandoned_drafts(path.parent)
    with suppress(FileNotFoundError):  # This means that the system has no temporary folder.
        _clear_abandoned_drafts(Path(tempfile.gettempdir()))
    try:
        with _choose_draft(path) as draft:
            yield draft
    except OSError as error:
        raise RegistryError(f"{path} cannot be written: {error.strerror or error}.") from None


# The three places for a draft.


def _choose_draft(path: Path) -> AbstractContextManager[Path]:
    if _allows_unnamed_files(path.parent):
        if path.suffix.lower() in _SUFFIXES_THAT_NEED_NO_NAME:
            return _unnamed_draft(path)
        if _temporary_folder_has_room():
            return _draft_in_temporary_folder(path)
    return _draft_beside(path)


@contextmanager
def _unnamed_draft(path: Path) -> Iterator[Path]:
    with _unnamed_file(path.parent) as (descriptor, draft):
        yield draft
        os.fsync(descriptor)  # After a power cut, the name must not lead to half a file.
        # A link cannot replace a file, so the draft has a hidden name for an instant.
        with _draft_folder(path.parent) as folder:
            # The system ignores src_dir_fd for an absolute path. Without it, Python would not follow the link in /proc.
            os.link(draft, folder / path.name, src_dir_fd=descriptor, follow_symlinks=True)
            (folder / path.name).replace(path)


@contextmanager
def _draft_in_temporary_folder(path: Path) -> Iterator[Path]:
    # The draft is copied, not moved. So it can cross file systems, and gets the permissions of the user's folder.
    with _unnamed_draft(path) as unnamed, _draft_folder(Path(tempfile.gettempdir()), mode=0o700) as folder:
        yield folder / path.name
        shutil.copyfile(folder / path.name, unnamed)


@contextmanager
def _draft_beside(path: Path) -> Iterator[Path]:
    with _draft_folder(path.parent) as folder:
        draft = folder / path.name
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        # SQLite and other libraries choose permissions of their own. The lock has those of any new file in this place.
        with suppress(OSError):  # Some file systems have no permissions.
            shutil.copymode(folder / _LOCK_NAME, draft)
        draft.replace(path)


@contextmanager
def _unnamed_file(folder: Path) -> Iterator[tuple[int, Path]]:
    """Yield the descriptor of a new file with no name, and a path by which this process can open it."""
    if sys.platform != "linux":
        raise OSError("Only Linux has files with no name.")
    descriptor = os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666)  # The user's umask narrows this, as for any file.
    try:
        yield descriptor, Path(f"/proc/self/fd/{descriptor}")
    finally:
        os.close(descriptor)


def _allows_unnamed_files(folder: Path) -> bool:
    """Find out by trying, because even on Linux some file systems do not, such as FAT and NFS."""
    try:
        with _unnamed_file(folder) as (_, unnamed), unnamed.open("wb"):
            return True
    except OSError:
        return False


def _temporary_folder_has_room() -> bool:
    try:
        return shutil.disk_usage(tempfile.gettempdir()).free >= _AMPLE_BYTES
    except OSError:
        return False


# Draft folders, and the clearing of those that were abandoned.


@contextmanager
def _draft_folder(parent: Path, mode: int = 0o777) -> Iterator[Path]:
    """Yield a new hidden folder, which is locked while it is in use and is removed afterwards."""
    folder = parent / f"{_DRAFT_PREFIX}{uuid.uuid4().hex}"
    with _removed_on_sigterm(folder):
        try:
            folder.mkdir(mode)
            with (folder / _LOCK_NAME).open("wb", buffering=0) as lock:
                # The signature follows the lock, so a signed file that is not locked has lost its owner.
                if _try_to_lock(lock):
                    lock.write(_signature())
                    os.fsync(lock.fileno())
                yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _removed_on_sigterm(folder: Path) -> Iterator[None]:
    """Remove the folder before SIGTERM ends the process, which it does without running any ``finally``.

    A program that handles the signal itself is left to do so. Only the main thread may set a handler.
    """
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return

    def remove_and_end(*_: object) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)

    signal.signal(signal.SIGTERM, remove_and_end)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _clear_abandoned_drafts(parent: Path) -> None:
    """Remove the draft folders of commands that were killed. What cannot be read or removed is passed over."""
    with suppress(OSError):
        for folder in parent.glob(f"{_DRAFT_PREFIX}*"):
            with suppress(OSError):
                if _DRAFT_NAME.fullmatch(folder.name) and not folder.is_symlink() and _is_abandoned(folder):
                    shutil.rmtree(folder)


def _is_abandoned(folder: Path) -> bool:
    lock_path = folder / _LOCK_NAME
    if lock_path.is_file() and lock_path.read_bytes() == _signature():
        with lock_path.open("r+b") as lock:
            return _try_to_lock(lock)
    # The folder is only just being made, or its file system has no locks, or it is another computer's.
    last_change = max(entry.lstat().st_mtime for entry in [folder, *folder.iterdir()])
    return time.time() - last_change > _LONGEST_PAUSE_SECONDS


def _signature() -> bytes:
    """Return what this computer writes into its lock files. In a shared folder, another's lock may not be seen."""
    return os.fsencode(socket.gethostname()) + b"\n"


def _try_to_lock(file: BinaryIO) -> bool:
    """Lock a file until it is closed. Return False if it is locked already, or cannot be locked."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
