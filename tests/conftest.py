"""Fixtures that give tests real databases of both kinds, and the rule that no test may skip in CI."""

import gc
import os
import shutil
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import pytest
from hypothesis import HealthCheck, settings

from registry.services.audit.administration import create_registry
from tests import cluster
from tests.helpers import ROOT, Ihrf, public_data
from tests.records.checking import check_every_record

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Keep the user's settings out of the tests, and start a PostGIS server unless one is named."""
    os.environ["IHRF_DEBUG"] = "1"
    for name in ("IHRF_DB", "IHRF_WAIT", "IHRF_USER"):
        os.environ.pop(name, None)
    if cluster.VARIABLE not in os.environ and cluster.programs():
        stack = ExitStack()
        config.add_cleanup(stack.close)
        os.environ[cluster.VARIABLE] = stack.enter_context(cluster.private_cluster())


SLOW_ON_POSTGIS = ("api", "formats", "services", "web")
"""The tests in these folders run on the file in ``make test``, and on PostGIS in ``make test-slow``."""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark those tests on PostGIS as slow, before the marks are used to choose tests."""
    folders = [ROOT / "tests" / folder for folder in SLOW_ON_POSTGIS]
    for item in items:
        is_on_postgis = hasattr(item, "callspec") and item.callspec.params.get("backend") == "postgis"
        if is_on_postgis and any(folder in item.path.parents for folder in folders):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """Keep the garbage collector from going through all the imported libraries again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


def _no_skips_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"In CI a skip is a failure: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Fail a test that skips in CI."""
    return _no_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    """Fail a whole file that skips in CI."""
    return _no_skips_in_ci((yield))


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Run each test in an empty folder of its own."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def data():
    """Return the folder of the public data files, or skip the test."""
    return public_data()


@pytest.fixture(scope="session")
def server():
    """Return the URL of the PostGIS server, or skip the test."""
    if cluster.VARIABLE not in os.environ:
        pytest.skip(
            f"needs PostGIS: install it, or set {cluster.VARIABLE} to a server where tests may create databases"
        )
    return os.environ[cluster.VARIABLE]


@pytest.fixture(scope="session", params=["file", "postgis"])
def backend(request):
    """Run the test once on each kind of database."""
    return request.param


@pytest.fixture(scope="session")
def new_database(request, tmp_path_factory):
    """Return a context manager that gives a location with nothing at it, or with a copy of the registry ``like``."""

    @contextmanager
    def make(backend, like=None):
        if backend == "file":
            path = tmp_path_factory.mktemp("db") / "registry.gpkg"
            yield str(shutil.copy(like, path) if like else path)
        else:
            template = urlsplit(like).path[1:] if like else "template0"
            with cluster.scratch_database(request.getfixturevalue("server"), template) as url:
                yield url

    return make


@pytest.fixture(scope="session")
def empty_template(backend, new_database):
    """Create one empty registry for tests to copy, which is quicker than creating each."""
    with new_database(backend) as location:
        create_registry(location)
        yield location


@pytest.fixture
def blank(backend, new_database):
    """Return the command line, pointed at a place with no registry."""
    with new_database(backend) as location:
        yield Ihrf(location)


@pytest.fixture
def ihrf(backend, new_database, empty_template):
    """Return the command line, pointed at an empty registry."""
    with new_database(backend, empty_template) as location:
        yield Ihrf(location)


@pytest.fixture(scope="session", autouse=True)
def _records_have_their_declared_types():
    with pytest.MonkeyPatch.context() as monkeypatch:
        check_every_record(monkeypatch)
        yield
