import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=30,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The path of a file of third-party data kept beside the checkout. Skips if it is absent."""

    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"needs ../shared/{name}, which is not part of the project")
        return SHARED / name

    return find


@pytest.fixture(scope="module")
def threads():
    """A client of the default cluster."""
    from lppgrid.sweep.cluster.cluster_file import Cluster
    from lppgrid.sweep.cluster.connection import connected

    with connected(Cluster()) as client:
        yield client


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The store of an undisturbed run. Do not change it."""
    from tests.sweep import small

    small.run(path := tmp_path_factory.mktemp("reference") / "reference.zarr")
    return path


@pytest.fixture
def finished(reference, tmp_path):
    return shutil.copytree(reference, tmp_path / "small.zarr")


# While one process compiles the pool's kernels, the others begin with tests that need none. The
# longest files come next, so that short ones fill the end.
ORDER = (
    "tests/schemes/pool/", "tests/readers/", "tests/calibrate/", "tests/schemes/db/",
    "tests/schemes/tontine/", "tests/markets/", "tests/mortality/", "tests/sweep/test_clusters",
    "tests/report/", "tests/sweep/", "tests/test_docs", "tests/test_pipelines", "tests/store/",
    "",
)  # fmt: skip


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a process, as do all the pool's, so that a kernel is compiled once."""
    for item in items:
        path = item.nodeid.partition("::")[0]
        group = "pool" if path.startswith(ORDER[0]) else path
        item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=lambda item: [item.nodeid.startswith(start) for start in ORDER].index(True))
