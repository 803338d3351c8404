"""Install an earlier release, and run it or today's code in a process of its own."""

import json
import os
import subprocess
import sys
import sysconfig
import tarfile
import venv
from dataclasses import dataclass
from pathlib import Path

from tests.helpers import ROOT

SCRIPTS = Path(__file__).parent / "scripts"


@dataclass(frozen=True)
class Program:
    """One version of the software: an interpreter, and the folder that it must import ``registry`` from."""

    python: Path
    packages: Path

    def run(self, script, folder, **request):
        """Call ``main`` of one of the scripts with these keywords, working in ``folder``, and return its answer."""
        done = subprocess.run(
            [self.python, SCRIPTS / "launch.py", script],
            input=json.dumps(request),
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(self.packages), "IHRF_USER": "wg3"},
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stderr
        reply = json.loads(done.stdout)
        assert reply["module_files"]
        strangers = [
            file for file in reply["module_files"] if not Path(file).is_relative_to(self.packages / "registry")
        ]
        assert not strangers, f"These modules are not from {self.packages}: {strangers}"
        return reply["answer"]


TODAY = Program(Path(sys.executable), ROOT)


def is_in_history(commit):
    """Tell whether this checkout has the commit. A source archive or a shallow clone does not."""
    try:
        lookup = subprocess.run(["git", "cat-file", "-e", f"{commit}^{{commit}}"], cwd=ROOT, capture_output=True)
    except FileNotFoundError:
        return False
    return lookup.returncode == 0


def install(commit, folder):
    """Install that commit with pip into a new environment in ``folder``, and return it as a program.

    The environment borrows the libraries of the one that runs the tests. pip fetches only the build backend.
    """
    archive, source, environment = folder / "source.tar", folder / "source", folder / "environment"
    subprocess.run(["git", "archive", "--output", archive, commit], cwd=ROOT, check=True)
    with tarfile.open(archive) as members:
        members.extraction_filter = getattr(tarfile, "data_filter", None)  # Python has it from 3.11.4 on.
        members.extractall(source)

    venv.create(environment, symlinks=True)
    paths = sysconfig.get_paths("venv", {"base": environment, "platbase": environment})
    release = Program(Path(paths["scripts"]) / "python", Path(paths["purelib"]))
    pip = [sys.executable, "-m", "pip", "--python", release.python, "--disable-pip-version-check", "--quiet"]
    subprocess.run([*pip, "install", "--no-deps", source], check=True)

    # Python does not follow the .pth files of a folder that is added like this. So the one that links the
    # development environment to today's code has no effect here.
    libraries = [sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    (release.packages / "libraries.pth").write_text("\n".join(libraries), encoding="utf-8")
    return release
