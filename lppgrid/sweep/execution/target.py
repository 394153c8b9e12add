"""What is already at the place that a run is aimed at, and whether the run may write there."""

import enum
import json
from typing import Any, NamedTuple

from zarr.abc.store import Store

from lppgrid.errors import InputError, StoreError
from lppgrid.store.format import ROOT, Root, is_ours, read_root, write_root
from lppgrid.store.keys import read_key
from lppgrid.store.lease import WORKSPACE, LeasedStore, contents
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.execution.layout import Layout
from lppgrid.sweep.reuse.differences import changed_files, differences, listed
from lppgrid.sweep.reuse.stored_study import changed_plugins, rebuild, recorded

_OTHERWISE = "Choose another --out, or pass --overwrite to replace it."


class State(enum.Enum):
    EMPTY = enum.auto()
    TO_REPLACE = enum.auto()
    UNFINISHED = enum.auto()
    FINISHED = enum.auto()


class Target(NamedTuple):
    """`root` is that of a store of the same study."""

    state: State
    root: Root | None = None


def examine(store: Store, shown: str, study: ResolvedStudy, overwrite: bool) -> Target:
    """Refuses a folder that is not our store, and a store of another study."""
    if not set(contents(store)) - {WORKSPACE}:
        return Target(State.EMPTY)
    if not is_ours(read_key(store, ROOT) or b""):
        raise InputError(
            f"{shown} exists and is not an lppgrid store, so it is left alone, even with "
            "--overwrite. Choose another --out."
        )
    if overwrite:
        return Target(State.TO_REPLACE)
    root = read_root(store, shown)
    if root.attrs.get("selection"):
        raise InputError(f"{shown} is an exported part of a store. {_OTHERWISE}")
    if found := _differences(root, study):
        raise InputError(
            f"{shown} holds a different study:{listed(found)}{_OTHERWISE} If only `grid` or "
            f"`scenarios` has changed, a new --out with --from {shown} reuses what is there."
        )
    return Target(State.FINISHED if root.attrs["complete"] else State.UNFINISHED, root)


def clear(store: Store, writer: LeasedStore, layout: Layout) -> None:
    """Delete the arrays of the store that is being replaced. Files that people put there stay."""
    present = [name for name in contents(store) if name not in (ROOT, WORKSPACE)]
    try:
        root = read_root(store, "")
    except StoreError:
        old = {name for name in present if read_key(store, f"{name}/{ROOT}")}
    else:
        old = set(root.documents)
        write_root(writer, root.marked(complete=False))
    writer.remove([name for name in present if name in old or name in layout.arrays])


def _differences(root: Root, study: ResolvedStudy) -> list[str]:
    (stored, hashes), wanted = recorded(root.attrs), json.loads(study.settings_json)
    found = [*changed_files(hashes, study.hashes), *changed_plugins(root.attrs, study)]
    if stored != wanted:
        # An earlier release had fewer settings. Rebuilding its study fills in their defaults.
        inputs = study.designs.inputs
        try:
            stored = json.loads(rebuild(root.attrs, inputs.folder, inputs.hashes).settings_json)
            found += differences(stored, wanted)
        except InputError as error:
            found = [*differences(stored, wanted, skip_new=True), *found] or [str(error)]
    # Mappings are equal in any order, but here the order is that of the dimensions and labels.
    if not found and _key_order(stored["grid"]) != _key_order(wanted["grid"]):
        return ["grid: its keys or its cases are in another order"]
    return found


def _key_order(grid: dict[str, Any]) -> list[Any]:
    return [
        [key, *(spec.get("cases", ()) if isinstance(spec, dict) else ())]
        for key, spec in grid.items()
    ]
