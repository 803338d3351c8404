"""Fixtures with the made-up stations of ``tests/moving.py``."""

from contextlib import chdir

import pytest

from tests.helpers import Ihrf
from tests.moving import add_flat_model, import_itrf


@pytest.fixture(scope="session")
def itrf_template(backend, new_database, empty_template, tmp_path_factory):
    """Create a registry with ITRF2020, its post-seismic model and the flat quasigeoid M, for tests to copy."""
    with new_database(backend, empty_template) as location:
        with chdir(tmp_path_factory.mktemp("itrf")):
            import_itrf(Ihrf(location))
            add_flat_model(Ihrf(location))
        yield location


@pytest.fixture
def itrf(backend, new_database, itrf_template):
    """Return the command line, pointed at a copy of that registry."""
    with new_database(backend, itrf_template) as location:
        yield Ihrf(location)
