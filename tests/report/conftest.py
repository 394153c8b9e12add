import shutil
import warnings

import pytest

import lppgrid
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
def page():
    """One for all tests, since a new one takes seconds to compile Plotly."""
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=FLAGS).new_page()


@pytest.fixture
def visit(page, tmp_path_factory):
    """Opens the report of a store. The test fails on any console message, error or request."""
    # One address for all tests lets Chromium keep the compiled script.
    faults, file = [], tmp_path_factory.getbasetemp() / "report.html"
    listeners = {
        "console": lambda message: faults.append(message.text),
        "pageerror": lambda error: faults.append(error.stack),
        "request": lambda request: (
            request.url.startswith((file.as_uri(), "blob:")) or faults.append(request.url)
        ),
    }
    for event, listener in listeners.items():
        page.on(event, listener)

    def open_report(store, **goal):
        lppgrid.write_report(store, file, overwrite=True, **goal)
        page.set_viewport_size({"width": 1100, "height": 900})
        page.emulate_media(media="screen")
        page.goto(file.as_uri())
        return page

    yield open_report
    page.title()  # Lets the last events arrive.
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    assert faults == []
