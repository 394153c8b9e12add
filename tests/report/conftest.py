import shutil
import warnings

import pytest

import lppgrid
from lppgrid.report.html import write_report
from tests.report.pages import GRID, pool

# These keep Chromium itself off the network.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def grid_store(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "grid.zarr"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lppgrid.ResultWarning)
        lppgrid.run(pool({"hurdle": None, "pool_size": None}, scenarios=400, grid=GRID), path)
    return path


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens the report of a store. The test fails on any console message, error or request."""
    page, faults, file = browser.new_page(), [], tmp_path / "report.html"
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))

    def open_report(store):
        write_report(store, file, overwrite=True)
        page.goto(file.as_uri())
        return page

    yield open_report
    page.close()
    assert faults == []
