"""Registries that are built once, and copied for each test."""

import contextlib

import pytest

from tests import publishing
from tests.helpers import Ihrf


@pytest.fixture(scope="session")
def policy_template(backend, new_database, empty_template, tmp_path_factory):
    with new_database(backend, empty_template) as location:
        with contextlib.chdir(tmp_path_factory.mktemp("policy")):
            publishing.load(Ihrf(location))
        yield location


@pytest.fixture
def loaded(backend, new_database, policy_template):
    """Return the command line on the stations and models of ``tests/publishing.py``, with no policy and no results."""
    with new_database(backend, policy_template) as location:
        yield Ihrf(location)


@pytest.fixture
def governed(loaded):
    """Return the same registry with a policy that gives every station model A."""
    loaded("policy assign A")
    return loaded
