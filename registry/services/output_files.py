"""Files that commands write: whole or not at all, and never over a registry."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from registry.db import geopackage, tables
from registry.errors import RegistryError
from registry.formats.output import figures
from registry.messages import get_logger

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = get_logger(__name__)


def check_output_file(path: Path, suffixes: Sequence[str], overwrite: bool) -> None:
    """Before any work is spent on it."""
    if path.suffix.lower() not in suffixes:
        raise RegistryError(f"{path}: the name must end in {', '.join(suffixes)}, which chooses the format.")
    if path.is_file() and geopackage.has_table(path, tables.seal.name):
        raise RegistryError(f"{path} exists. It holds a registry, and is never overwritten.")
    if path.exists() and not overwrite:
        raise RegistryError(f"{path} exists. Add --overwrite to replace it.")
    if not path.parent.is_dir():
        raise RegistryError(f"{path} cannot be written: there is no such folder.")


@contextmanager
def draft_file(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of ``path`` at the end."""
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".ihrf-export-") as folder:
            yield (draft := Path(folder) / path.name)
            draft.replace(path)
    except OSError as error:
        raise RegistryError(f"{path} cannot be written: {error.strerror or error}.") from None


def check_figure_file(path: Path | None, overwrite: bool) -> None:
    if path:
        check_output_file(path, figures.SUFFIXES, overwrite)


@contextmanager
def draft_figure(path: Path, width: float, height: float) -> Iterator["Figure"]:
    with draft_file(path) as draft, figures.drawing(draft, width, height) as figure:
        yield figure
    log.info(f"Drew {path}.")
