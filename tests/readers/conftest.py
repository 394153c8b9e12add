import pytest


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "t.csv").write_text(content, "utf-8")
        return tmp_path / "t.csv"

    return write
