"""The layout of the code: each package says where to start reading, and the tests mirror the packages."""

import ast
import re

from tests.helpers import ROOT

MIRRORED = ("geodesy", "formats", "services")


def folders_with_python(top):
    return sorted({path.parent for path in top.rglob("*.py")})


def modules_of(package):
    """Return the names of a package's modules and of the packages in it."""
    modules = {path.stem for path in package.glob("*.py")} - {"__init__"}
    return modules | {path.parent.name for path in package.glob("*/__init__.py")}


def says_where_to_start(package):
    """Tell whether its docstring has words such as "Start with ``ledger.py``", about a module that it holds."""
    init = package / "__init__.py"
    if not init.exists():
        return False
    docstring = ast.get_docstring(ast.parse(init.read_text(encoding="utf-8")))
    if docstring is None:
        return False
    if not modules_of(package):  # Then there is only this one file to read.
        return True
    starts = re.findall(r"\bstart\b[^.`]*`+(\w+)", docstring, re.IGNORECASE)
    return bool(starts) and set(starts) <= modules_of(package)


def test_every_package_says_where_to_start_reading():
    packages = folders_with_python(ROOT / "registry")
    assert packages
    silent = [package.relative_to(ROOT).as_posix() for package in packages if not says_where_to_start(package)]
    assert not silent, f'The __init__.py of these must say "Start with ``a_module_in_it.py``": {", ".join(silent)}'


def test_every_folder_of_tests_has_its_package():
    for name in MIRRORED:
        folders = folders_with_python(ROOT / "tests" / name)
        assert folders
        for folder in folders:
            package = ROOT / "registry" / folder.relative_to(ROOT / "tests")
            assert (package / "__init__.py").is_file(), f"There is no package for the tests in {folder}"
