"""Keeps downloads in a temporary folder that all workers share.

GDAL reads a download in many parts, and each part may come from another worker. A workbook or a GeoPackage holds the
time at which it was written, so the parts fit together only if all are cut from one and the same file.
"""

import json
import os
import shutil
import tempfile
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import IO

from registry.web import limits
from registry.web.answers import Answer

_UNFINISHED = ".part"


def new_folder() -> tempfile.TemporaryDirectory[str]:
    """Return an empty folder for downloads, which only this user can open."""
    return tempfile.TemporaryDirectory(prefix="ihrf-downloads-", ignore_cleanup_errors=True)


class DownloadFolder:
    """Holds the newest downloads, up to a total size. Each file has a line with the headers, and then the body."""

    def __init__(self, shared: Path | None = None) -> None:
        self._path = shared
        self._own: tempfile.TemporaryDirectory[str] | None = None

    def find(self, key: str) -> Answer | None:
        """Return the download under a key, as an open file, or None if there is none."""
        if self._path is None:
            return None
        try:
            stream = (self._path / _file_name(key)).open("rb")
        except OSError:
            return None
        tag, headers = json.loads(stream.readline())
        return Answer(200, [(name.encode("latin-1"), value.encode("latin-1")) for name, value in headers], stream, tag)

    def keep(self, key: str, answer: Answer, body: IO[bytes]) -> None:
        """Store a download, unless another worker has been quicker. If the disk is full, it is simply not kept."""
        headers = [(name.decode("latin-1"), value.decode("latin-1")) for name, value in answer.headers]
        with suppress(OSError):
            folder = self._existing_folder()
            with tempfile.NamedTemporaryFile(dir=folder, suffix=_UNFINISHED) as unfinished:
                unfinished.write(json.dumps([answer.tag, headers]).encode() + b"\n")
                shutil.copyfileobj(body, unfinished)
                unfinished.flush()
                os.link(unfinished.name, folder / _file_name(key))  # Unlike renaming, this never replaces a file.
            _remove_oldest(folder)
        body.seek(0)

    def close(self) -> None:
        """Remove the folder, unless it is shared."""
        if self._own is not None:
            self._own.cleanup()

    def _existing_folder(self) -> Path:
        """Return the folder. It is made on first use, and anew if the system has cleared its temporary files."""
        if self._path is None or not self._path.is_dir():
            self._own = new_folder()
            self._path = Path(self._own.name)
        return self._path


def _file_name(key: str) -> str:
    return sha256(key.encode()).hexdigest()


def _remove_oldest(folder: Path) -> None:
    """Bring the folder within its limits. The newest file always stays, and one that is being sent stays readable."""
    files = []
    for path in folder.iterdir():
        with suppress(OSError):  # Another worker may have removed it.
            if path.suffix != _UNFINISHED:
                status = path.stat()
                files.append((status.st_mtime_ns, status.st_size, path))
    total = 0
    for count, (_, size, path) in enumerate(sorted(files, reverse=True)):
        total += size
        if count > 0 and (total > limits.KEPT_DOWNLOAD_BYTES or count >= limits.KEPT_DOWNLOADS):
            with suppress(OSError):  # Windows does not remove a file that is open.
                path.unlink()
