"""The registry that the first release stored, which several of these test files start from."""

import pytest

from tests.db import snapshots
from tests.helpers import Ihrf


@pytest.fixture(scope="session")
def first_schema_template(backend, new_database):
    """Yield the location of the saved registry of schema 0001. Tests work on copies of it."""
    with new_database(backend) as location:
        snapshots.restore("0001", Ihrf(location))
        yield location


@pytest.fixture
def old(backend, new_database, first_schema_template):
    """Yield the command line, pointed at a registry of schema 0001."""
    with new_database(backend, first_schema_template) as location:
        yield Ihrf(location)
