"""The tasks and arrays of a run: made afresh, or fitted to a store that is being continued."""

import json
from typing import NamedTuple

from lppgrid.errors import StoreError
from lppgrid.store.format import ArraySpec, Root, describe_arrays
from lppgrid.study import corrections
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.study.sections import refuse_case_clashes
from lppgrid.sweep.planning.plan import Limits, Plan
from lppgrid.sweep.planning.template import array_specs, coordinate_specs, root_attrs
from lppgrid.sweep.reuse.stored_study import as_stored


class Layout(NamedTuple):
    """What a run writes.

    Attributes:
        study: The study, with only the variables that the store holds.
        root: The store's metadata while it is unfinished.
        outdated: The variables whose stored values are from before a correction.
    """

    study: ResolvedStudy
    plan: Plan
    arrays: dict[str, ArraySpec]
    root: Root
    outdated: tuple[str, ...] = ()

    @property
    def finished_root(self) -> Root:
        """By then the outdated variables have been computed again."""
        attrs = dict(self.root.attrs)
        if self.outdated:
            attrs["corrections"] = " ".join(corrections.NAMES)
        return self.root._replace(attrs=attrs).marked(complete=True)


def new_layout(study: ResolvedStudy, limits: Limits) -> Layout:
    plan = Plan(study, limits)
    arrays = array_specs(study, plan)
    refuse_case_clashes(spec.name for spec in arrays)
    root = describe_arrays(arrays, root_attrs(study) | {"limits": json.dumps(limits._asdict())})
    return Layout(study, plan, {spec.name: spec for spec in arrays}, root)


def continued_layout(study: ResolvedStudy, root: Root, shown: str) -> Layout:
    """The store keeps the arrays, chunks and attributes that it has, whichever release wrote it."""
    if problem := _obstacle(study, root):
        raise StoreError(
            f"{shown} cannot be continued by this release of lppgrid: {problem}. Use the release "
            "that wrote it, or pass --overwrite to start again."
        )
    study = as_stored(study, root)
    arrays = {name: root.spec(name) for name in root.documents}
    for spec in coordinate_specs(study):
        if spec.name in arrays:
            arrays[spec.name] = arrays[spec.name]._replace(values=spec.values)
    plan = Plan(study, _recorded_limits(root), existing=arrays)
    outdated = corrections.outdated_variables(root.attrs, study)
    return Layout(study, plan, arrays, root.marked(complete=False), tuple(outdated))


def _obstacle(study: ResolvedStudy, root: Root) -> str | None:
    if set(corrections.included(root.attrs)) - set(corrections.NAMES):
        return "its values include corrections that this release lacks"
    contents = study.contents
    coordinates = {spec.name: spec for spec in coordinate_specs(study)}
    for name in root.documents:
        spec = root.spec(name)
        if name in coordinates:
            fits = (spec.dims, spec.shape) == (coordinates[name].dims, coordinates[name].shape)
        elif name in contents.stored:
            # An earlier release may have repeated the values along a dimension of the grid.
            needed = [d for d in spec.dims if d in contents.dims[name] or d not in study.grid]
            fits = tuple(needed) == contents.dims[name] and spec.shape == tuple(
                contents.sizes[dim] for dim in spec.dims
            )
        else:
            return f"this release does not compute its array {name}"
        if not fits:
            return f"its array {name} has other dimensions than this release gives"
    return None


def _recorded_limits(root: Root) -> Limits:
    """With these a resumed run has the same tasks as before, and so repeats no finished work."""
    try:
        limits = json.loads(root.attrs["limits"])
        return Limits(**{name: int(limits[name]) for name in Limits._fields if name in limits})
    except (KeyError, ValueError, TypeError):
        return Limits()
