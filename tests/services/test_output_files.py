"""Files appear whole or not at all, and the drafts of killed commands do not stay."""

import os
import signal
import stat
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from registry.errors import RegistryError
from registry.services import output_files
from registry.services.output_files import draft_file
from tests.db.mounts import small_disk

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs files with no name")

# The name of a target, and whether its file system has files with no name, for each place that a draft can be in.
PLACES = {"unnamed": ("out.csv", True), "temporary": ("out.gpkg", True), "beside": ("out.csv", False)}
TWO_DAYS = 2 * 24 * 3600

WRITE_HALF_AND_WAIT = """
import sys
from pathlib import Path
from registry.services import output_files

output_files._AMPLE_BYTES = 0
if sys.argv[2] == "False":
    output_files._allows_unnamed_files = lambda folder: False
with output_files.draft_file(Path(sys.argv[1])) as draft, draft.open("w", buffering=1) as stream:
    stream.write("first half\\n")
    print("writing", flush=True)
    sys.stdin.readline()
    stream.write("second half\\n")
"""


@pytest.fixture
def folder(tmp_path):
    """Return the user's folder."""
    (tmp_path / "user").mkdir()
    return tmp_path / "user"


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    """Return an empty folder that serves as the system's temporary one, in child processes too."""
    path = tmp_path / "temporary"
    path.mkdir()
    monkeypatch.setenv("TMPDIR", str(path))
    monkeypatch.setattr(tempfile, "tempdir", str(path))
    monkeypatch.setattr(output_files, "_AMPLE_BYTES", 0)
    return path


@pytest.fixture(params=PLACES)
def place(request, monkeypatch):
    _, has_unnamed_files = PLACES[request.param]
    if not has_unnamed_files:
        monkeypatch.setattr(output_files, "_allows_unnamed_files", lambda folder: False)
    return request.param


@pytest.fixture
def target(folder, place):
    name, _ = PLACES[place]
    return folder / name


def write_whole(path, text="whole"):
    with draft_file(path) as draft:
        draft.write_text(text)


def names_in(folder):
    return sorted(entry.name for entry in folder.iterdir())


def leave_draft(parent, signature, name=".ihrf-export-" + "0123456789abcdef" * 2, age=0):
    """Make a folder such as a killed command leaves, in which nothing has changed for ``age`` seconds."""
    draft_folder = parent / name
    draft_folder.mkdir()
    (draft_folder / "lock").write_bytes(signature)
    (draft_folder / "out.csv").write_text("half")
    then = time.time() - age
    for entry in [*draft_folder.iterdir(), draft_folder]:
        os.utime(entry, (then, then))
    return draft_folder


@contextmanager
def halfway_through(target, place):
    """Yield another process that has written half of the target's draft. A line on its input lets it finish."""
    _, has_unnamed_files = PLACES[place]
    command = [sys.executable, "-c", WRITE_HALF_AND_WAIT, target, str(has_unnamed_files)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "writing\n"
        yield process


def test_a_file_is_replaced_only_at_the_end_and_nothing_else_stays(target, folder, temporary):
    write_whole(target, "old")
    with draft_file(target) as draft:
        draft.write_text("new")
        assert target.read_text() == "old"
    assert target.read_text() == "new"
    assert (names_in(folder), names_in(temporary)) == ([target.name], [])
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_an_interrupted_draft_leaves_the_old_file(target, folder, temporary):
    def write_half():
        with draft_file(target) as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    target.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert (target.read_text(), names_in(folder), names_in(temporary)) == ("old", [target.name], [])


def test_the_permissions_are_those_of_any_new_file(target):
    old_umask = os.umask(0o027)
    try:
        write_whole(target)
    finally:
        os.umask(old_umask)
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_a_thread_of_the_web_service_can_write(target):
    with ThreadPoolExecutor() as threads:
        threads.submit(write_whole, target).result()
    assert target.read_text() == "whole"


def test_abandoned_drafts_are_cleared_from_both_folders(target, folder, temporary):
    leave_draft(folder, output_files._signature())
    leave_draft(temporary, output_files._signature())
    write_whole(target)
    assert (names_in(folder), names_in(temporary)) == ([target.name], [])


def test_a_draft_in_use_is_not_cleared(target, folder):
    with draft_file(target) as draft:
        draft.write_text("first")
        write_whole(folder / "other.csv")
    assert target.read_text() == "first"


@pytest.mark.parametrize("signature", [b"", b"another computer\n"])
@pytest.mark.parametrize(("age", "stays"), [(3600, True), (TWO_DAYS, False)])
def test_a_draft_whose_lock_tells_nothing_is_cleared_only_when_it_is_old(folder, signature, age, stays):
    draft_folder = leave_draft(folder, signature, age=age)
    write_whole(folder / "out.csv")
    assert draft_folder.exists() == stays


def test_what_only_looks_like_a_draft_is_not_cleared(folder):
    notes = leave_draft(folder, output_files._signature(), name=".ihrf-export-my_notes", age=TWO_DAYS)
    (folder / f".ihrf-export-{'a' * 32}").symlink_to(notes)
    (folder / f".ihrf-export-{'b' * 32}").write_text("a file")
    before = names_in(folder)
    write_whole(folder / "out.csv")
    assert (names_in(folder), names_in(notes)) == ([*before, "out.csv"], ["lock", "out.csv"])


def test_on_another_disk_that_fills_up_the_old_file_stays(place, temporary):
    name, _ = PLACES[place]
    with small_disk(1) as disk:
        write_whole(disk / name, "old")
        with pytest.raises(RegistryError, match=f"{name} cannot be written: No space left on device"):
            write_whole(disk / name, "x" * 2**21)
        assert ((disk / name).read_text(), names_in(disk)) == ("old", [name])
    assert names_in(temporary) == []


def test_a_temporary_folder_with_little_room_is_not_used(folder, monkeypatch):
    monkeypatch.setattr(output_files, "_AMPLE_BYTES", 2**70)
    with draft_file(folder / "out.gpkg") as draft:
        draft.write_text("whole")
        assert draft.is_relative_to(folder)
    assert names_in(folder) == ["out.gpkg"]


@pytest.mark.slow
def test_after_a_kill_the_old_file_stays_and_the_next_command_clears_the_rest(target, place, folder, temporary):
    target.write_text("old")
    with halfway_through(target, place) as process:
        process.kill()
        process.wait()
    assert target.read_text() == "old"
    hidden_beside = len(names_in(folder)) - 1
    assert (hidden_beside, len(names_in(temporary))) == {"unnamed": (0, 0), "temporary": (0, 1), "beside": (1, 0)}[
        place
    ]
    write_whole(folder / "later.csv")
    assert (names_in(folder), names_in(temporary)) == (["later.csv", target.name], [])


@pytest.mark.slow
def test_sigterm_leaves_nothing_and_still_ends_the_process(target, place, folder, temporary):
    with halfway_through(target, place) as process:
        process.terminate()
        assert process.wait() == -signal.SIGTERM
    assert (names_in(folder), names_in(temporary)) == ([], [])


@pytest.mark.slow
def test_the_draft_of_another_running_process_is_not_cleared(target, place, folder):
    with halfway_through(target, place) as process:
        write_whole(folder / "other.csv")
        process.communicate("go on\n")
    assert target.read_text() == "first half\nsecond half\n"
