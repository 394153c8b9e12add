import ast
from pathlib import Path

import lppgrid
from lppgrid.simd import jit

PACKAGE = Path(lppgrid.__file__).parent


def test_a_kernel_uses_only_code_that_its_cache_is_named_for():
    kernels, strays = 0, []
    for path in PACKAGE.rglob("*.py"):
        tree, own = ast.parse(path.read_text(encoding="utf-8")), path.relative_to(PACKAGE).parts[0]
        outside = {
            name.asname or name.name
            for node in tree.body
            if isinstance(node, ast.ImportFrom) and node.module.startswith("lppgrid.")
            if node.module.split(".")[1] not in (own, "simd")
            for name in node.names
        }
        for function in tree.body:
            decorators = {ast.unparse(each) for each in getattr(function, "decorator_list", ())}
            if decorators & {"kernel", "lean_kernel", "inline"}:
                kernels += 1
                nodes = [node for statement in function.body for node in ast.walk(statement)]
                used = {node.id for node in nodes if isinstance(node, ast.Name)}
                strays += [f"{path.name}: {function.name} uses {name}" for name in used & outside]
    assert kernels > 100 and not strays


def test_an_edit_to_a_callee_in_another_file_changes_the_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_PACKAGE", tmp_path)
    hashes = set()
    for name in ("schemes/pool/a.py", "schemes/b.py", "simd/c.py"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(name)
        hashes.add(jit._source_hash.__wrapped__("schemes"))
    assert len(hashes) == 3


def test_the_cache_moves_on_from_a_folder_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert jit.cache_folder.__wrapped__("schemes").startswith(str(tmp_path / "lppgrid"))
