"""Disks that are small or that cannot be written to. Only root may mount them."""

import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests import cluster


@contextmanager
def _mounted(options, folder):
    if subprocess.run(["mount", *options, folder]).returncode:
        pytest.skip("needs the right to mount a file system")
    try:
        yield
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def small_disk(megabytes):
    """Yield a folder that is a disk of its own."""
    options = ["-t", "tmpfs", "-o", f"size={megabytes}m,mode=700", "tmpfs"]
    with tempfile.TemporaryDirectory() as folder, _mounted(options, folder):
        yield Path(folder)


@contextmanager
def write_protected(file):
    """Let nobody write to a file or beside it. Permissions do not bind root, who gets a read-only mount instead."""
    folder = file.parent
    if cluster.IS_ROOT:
        with _mounted(["--bind", "-o", "ro", folder], folder):
            assert not os.access(folder, os.W_OK)
            yield
        return
    file.chmod(0o444)
    folder.chmod(0o555)
    try:
        yield
    finally:
        folder.chmod(0o755)
        file.chmod(0o644)
