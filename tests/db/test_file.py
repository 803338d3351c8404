"""The URI by which the service opens a file, and the permissions of new files."""

import os
import re
import sqlite3
import stat
from contextlib import closing
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote

import pytest

from registry.db.file import read_only_uri
from registry.services import output_files
from tests.helpers import Ihrf, write


def path_on_windows(uri):
    """Read a URI by the rules of SQLite's "Uniform Resource Identifiers", sections 3.1 and 3.2."""
    authority, path, query = re.fullmatch(r"file://([^/]*)([^?#]*)\?([^#]*)", uri).groups()
    assert authority in ("", "localhost")
    assert query == "mode=ro"
    # The manual names only the drive's letter. SQLite's os_win.c does the same before the prefix of a long path.
    return re.sub(r"^/(?=[A-Za-z]:|\\\\\?\\)", "", unquote(path))


@pytest.mark.parametrize(
    ("path", "opened"),
    [
        (r"C:\Datos\ihrf.gpkg", "C:/Datos/ihrf.gpkg"),
        (r"\\server\geodesia\ihrf.gpkg", "//server/geodesia/ihrf.gpkg"),
        (r"\\server\d$\año #1\100%25.gpkg", "//server/d$/año #1/100%25.gpkg"),
        (r"\\?\C:\Datos\ihrf.gpkg", r"\\?\C:\Datos\ihrf.gpkg"),
        (r"\\?\UNC\server\geodesia\ihrf.gpkg", r"\\?\UNC\server\geodesia\ihrf.gpkg"),
    ],
)
def test_the_uri_of_a_windows_path(path, opened):
    assert path_on_windows(read_only_uri(PureWindowsPath(path))) == opened


@pytest.mark.skipif(os.name != "posix", reason="needs a path that may begin with two slashes")
def test_sqlite_itself_takes_the_uri_of_a_unc_path():
    """On Unix //tmp/a/b is /tmp/a/b, and as a Windows path it is on the server tmp."""
    name = "año #1 100%?.gpkg"
    Ihrf(name).sql("CREATE TABLE t (id integer)")
    unc_path = PureWindowsPath(f"/{Path(name).absolute()}")
    with pytest.raises(sqlite3.OperationalError, match="invalid uri authority"):
        sqlite3.connect(unc_path.as_uri(), uri=True)
    with closing(sqlite3.connect(read_only_uri(unc_path), uri=True)) as connection:
        assert connection.execute("SELECT * FROM t").fetchall() == []
        with pytest.raises(sqlite3.OperationalError, match="readonly"):
            connection.execute("DROP TABLE t")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs a umask")
@pytest.mark.parametrize("backend", ["file"], indirect=True)
@pytest.mark.parametrize("as_on_linux", [True, False])
def test_exports_and_copies_get_the_permissions_of_any_new_file(old, monkeypatch, as_on_linux):
    if not as_on_linux:
        monkeypatch.setattr(output_files, "_allows_unnamed_files", lambda _: False)
    exports = [write(f"results.{suffix}", "").name for suffix in ("csv", "xlsx", "geojson", "gpkg")]
    old_umask = os.umask(0o002)
    try:
        for name in exports:
            Path(name).chmod(0o600)
            old("export --overwrite", name)
        old("db copy backup.gpkg")
    finally:
        os.umask(old_umask)
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in Path().iterdir()}
    assert modes == dict.fromkeys([*exports, "backup.gpkg"], 0o664)
