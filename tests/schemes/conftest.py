import pytest

from lppgrid.readers.inputs import Inputs
from lppgrid.schemes.census import CensusFile, load_census


@pytest.fixture
def census(tmp_path):
    def load(content, year=2026, inputs=None, **options):
        (tmp_path / "c.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_census(CensusFile(file="c.csv", **options), inputs or Inputs(tmp_path), year)

    return load
