"""Fixtures that the tests of sweeps and of stores share."""

import shutil

import pytest

from lppgrid.sweep.cluster import connected
from lppgrid.sweep.cluster_file import Cluster
from tests.sweep import small


@pytest.fixture(scope="module")
def threads():
    """A client of the default cluster."""
    with connected(Cluster()) as client:
        yield client


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The store of an undisturbed run. Do not change it."""
    path = tmp_path_factory.getbasetemp() / "reference.zarr"
    if not path.exists():
        small.run(path)
    return path


@pytest.fixture
def finished(reference, tmp_path):
    return shutil.copytree(reference, tmp_path / "small.zarr")
