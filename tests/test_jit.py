import importlib
import sys

import pytest

from lppgrid.schemes.pool import recursion
from lppgrid.schemes.pool.rules import RULES
from lppgrid.simd import jit


def test_the_cache_is_named_for_callees_in_other_files():
    names = {path.name for path in jit._sources(recursion.__name__, set())}
    assert {"recursion.py", "lanes.py", "outcomes.py", "totals.py", "staggered.py"} <= names
    assert {"rows.py", "escalated_values.py"} <= names


@pytest.mark.parametrize("rule", RULES)
def test_the_cache_is_named_for_the_kernels_that_a_rule_calls(rule):
    module = importlib.import_module(f"lppgrid.schemes.pool.rules.{RULES[rule].module}")
    unseen = jit._sources(module.__name__, set()) - jit._sources(recursion.__name__, set())
    assert not [path.name for path in unseen if "@inline" in path.read_text(encoding="utf-8")]


def test_the_cache_moves_on_from_a_folder_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert "lppgrid.simd.lanes" in sys.modules
    assert jit._cache_folder.__wrapped__("lppgrid.simd.lanes").startswith(str(tmp_path / "lppgrid"))
