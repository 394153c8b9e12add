"""Which designs of a study an older store already holds.

A design's numbers for a scenario depend on its settings alone. Labels only suggest a pair of
designs, and it stands if their validated settings are equal.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lppgrid.errors import InputError
from lppgrid.store.opening import Found
from lppgrid.study import paths
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.reuse.differences import changed_files, differences, listed
from lppgrid.sweep.reuse.stored_study import as_stored, changed_plugins, rebuild, recorded

Places = dict[int, int]  # from positions in the new store to positions in the old
# No design's numbers for a scenario depend on these.
_FREE_TO_CHANGE = {"name", "title", "currency", "scenarios", "outcomes"}


class Match(NamedTuple):
    old: ResolvedStudy
    old_dims: dict[str, str]  # the old name of each dimension that both studies have
    places: dict[str, Places]  # for every dimension of the new study
    base: dict[str, int]  # the old grid's position of a design that both studies have


def match(study: ResolvedStudy, found: Found) -> Match:
    """Refuses a store that differs in a setting on which the values depend."""
    old = _old_study(study, found)
    grid, theirs = study.designs.grid, old.designs.grid
    by_path = {own[0]: dim for dim, own in zip(theirs.dims, theirs.paths, strict=True)}
    old_dims = {
        dim: by_path[own[0]]
        for dim, own in zip(grid.dims, grid.paths, strict=True)
        if own[0] in by_path
    }
    places = {}
    for dim in grid.dims:
        if dim in old_dims:
            labels = {label: place for place, label in enumerate(old.grid[old_dims[dim]])}
            places[dim] = {i: labels[own] for i, own in enumerate(study.grid[dim]) if own in labels}
        else:
            places[dim] = dict.fromkeys(_at_fixed_value(study, dim, old)[:1], 0)
    dropped = {d: _at_fixed_value(old, d, study) for d in theirs.dims if d not in old_dims.values()}
    if apart := [dim for dim, own in (*places.items(), *dropped.items()) if not own]:
        raise InputError(
            f"--from {found.shown}: it has no value of {', '.join(apart)} in common with the "
            "study, so there is nothing to copy. Leave out --from."
        )

    first = {dim: min(own) for dim, own in places.items()}

    def old_index(index: Mapping[str, int]) -> dict[str, int]:
        shared = {old_dims[dim]: places[dim][index[dim]] for dim in old_dims}
        return {dim: shared[dim] if dim in shared else dropped[dim][0] for dim in theirs.dims}

    for index in (first, *(first | {dim: i} for dim, own in places.items() for i in own)):
        stored = _settings(old, list(old_index(index).values()))
        wanted = _settings(study, list(index.values()))
        if not (old.contents.keeps_outcomes and study.contents.keeps_outcomes):
            del stored["keep"], wanted["keep"]
        _refuse(found, list(differences(stored, wanted)))
    return Match(old, old_dims, places, old_index(first))


def _old_study(study: ResolvedStudy, found: Found) -> ResolvedStudy:
    attrs, inputs = found.root.attrs, study.designs.inputs
    if attrs.get("selection"):
        raise InputError(f"--from {found.shown}: it is an exported part. Give the whole store.")
    stored, hashes = recorded(attrs)
    _refuse(found, [*changed_files(hashes, study.hashes), *changed_plugins(attrs, study)])
    try:
        old = rebuild(attrs, inputs.folder, inputs.hashes)
    except InputError as error:
        fixed = {
            key: value for key, value in json.loads(study.settings_json).items() if key != "grid"
        }
        stored = {key: value for key, value in stored.items() if key in fixed}
        _refuse(found, [*differences(stored, fixed, skip_new=True), str(error)])
    # A variable that is now known to vary along more dimensions than it has cannot be copied.
    usable = {
        name: document
        for name, document in found.root.documents.items()
        if set(found.root.spec(name).dims) >= set(old.contents.dims.get(name, ()))
    }
    old = as_stored(old, found.root._replace(documents=usable))
    for name in old.contents.stored:
        spec = found.root.spec(name)
        if spec.shape != tuple(map(old.contents.sizes.get, spec.dims)):
            _refuse(found, [f"{name} has another shape than this release gives"])
    return old


def _refuse(found: Found, lines: list[str]) -> None:
    if lines:
        raise InputError(
            f"--from {found.shown}: it differs in more than `grid` and `scenarios`:"
            f"{listed(lines)}Undo that change, or leave out --from."
        )


def _at_fixed_value(swept: ResolvedStudy, dim: str, fixed: ResolvedStudy) -> list[int]:
    """The positions along `dim` that have the value which the other study does not sweep."""
    grid, others = swept.designs.grid, fixed.designs.grid
    axis = grid.dims.index(dim)
    path = grid.paths[axis][0]
    # A preset is no setting of its own, but stands for those of its section.
    path = path.removesuffix(".preset")
    inner = {s.path for s in (*grid.sweeps, *others.sweeps) if paths.is_under(s.path, path)}
    inner -= {path, *grid.paths[axis]}

    def value(study: ResolvedStudy, index: Sequence[int]) -> Any:
        settings = _settings(study, index)
        for other in inner:
            settings = paths.with_value(settings, other, None)
        return paths.get(settings, path)

    wanted = value(fixed, others.index(0, 0))
    return [i for i in range(grid.shape[axis]) if value(swept, grid.index(axis, i)) == wanted]


def _settings(study: ResolvedStudy, index: Sequence[int]) -> dict[str, Any]:
    designs, design = study.designs, study.designs.at(index)
    settings = designs.section("", index).model_dump(exclude=_FREE_TO_CHANGE)
    settings |= {"keep": sorted(design.keep)}
    for name in designs.sections:
        if name == "measures":
            settings[name] = {key: own.model_dump() for key, own in design.measures.items()}
        else:
            settings[name] = designs.section(name, index).model_dump(warnings=False)
    return _by_content(settings, designs.inputs.hashes)


def _by_content(value: Any, hashes: Mapping[str, str]) -> Any:
    """`value` with a hash for each input file, which may have moved."""
    if isinstance(value, Mapping):
        return {key: _by_content(item, hashes) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_by_content(item, hashes) for item in value]
    return f"file {hashes[value]}" if isinstance(value, str) and value in hashes else value
