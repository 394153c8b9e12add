"""A study with its defaults filled in, its files read and its grid checked."""

import copy
import hashlib
import json
import math
import warnings
from collections.abc import Mapping
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any

from lppgrid.errors import InputError, ResultWarning, suggest
from lppgrid.measures.settings import STANDARD
from lppgrid.readers.inputs import Inputs
from lppgrid.schemes.base import Design
from lppgrid.study import checks, own_code, paths, replay
from lppgrid.study.contents import Contents
from lppgrid.study.designs import Designs
from lppgrid.study.grid import Grid, Sweep, parse_grid
from lppgrid.study.keys import Keys
from lppgrid.study.sections import General, as_mapping
from lppgrid.version import __version__

ENGINES = ("auto", "plain")


class ResolvedStudy:
    """A validated study, as the rest of the package sees it. Users hold a `Study`.

    Attributes:
        designs: Gives the settings of the design at any place in the grid.
        contents: The axes and variables of the study's store.
        notes: What the user should know before the run.
        remarks: What the store records about the run, without a warning.
        idle: The settings that have no effect on any design.
        working_bytes: What a simulation needs beside its results.
        hashes: The SHA-256 of each input file.
        plugins: Each rule or market of the user's own, by name.
        engine: `plain` if pools must run on the plain engine, and otherwise `auto`.
        settings_json: The study with every default filled in.
        token: Equal for two studies only if they give the same numbers.
    """

    def __init__(self, data: Mapping[str, Any], scheme: str, inputs: Inputs) -> None:
        data = own_code.with_rule_sections(data, inputs)
        keys = Keys(data, scheme, inputs)
        grid = parse_grid(as_mapping(data.get("grid"), "grid"), keys.resolve_swept)
        unlabelled = Designs(data, scheme, grid, inputs)
        grid = Grid([self._labelled(sweep, unlabelled) for sweep in grid.sweeps])
        designs, self.notes = replay.fitted_to_history(Designs(data, scheme, grid, inputs))
        self.designs = self._without_long_defaults(self._without_unstored_paths(designs))
        general: General = self.designs.section("", grid.index(0, 0))

        corners = [self.designs.at(index) for index in grid.corners()]
        for design in corners:
            checks.check_design(design)
        idle = checks.idle_everywhere(corners)
        checks.refuse_idle_sweeps(self.designs, idle)
        self.notes += checks.idle_notes(self.designs, corners[0], idle, keys.fields)
        varied = "seed" not in idle or any(design.market.model != "path" for design in corners)
        self.notes += checks.thin_tail_notes(corners) if varied else []
        self.idle = sorted(idle)
        self.contents = Contents(
            self.designs, corners, (f"{scheme}.pool_size",), keeps_outcomes=general.outcomes
        )
        self.notes += checks.warnings(self.designs, corners)
        self.remarks = checks.remarks(self.designs, corners)
        self.working_bytes = max(design.scheme.working_bytes(design) for design in corners)

        self.name, self.title, self.scenarios = general.name, general.title, general.scenarios
        self.grid = {dim: self.contents.coordinates[dim][1].tolist() for dim in grid.dims}
        self.design_count = math.prod(grid.shape)
        self.hashes = _shareable_hashes(inputs.hashes)
        self.settings_json = self._resolve()
        self.plugins = own_code.used(corners, inputs)
        self.notes += own_code.shadowed(grid, keys.fields, self.plugins)
        self.engine = "auto"
        code = [__version__, *(plugin.fingerprint for plugin in self.plugins.values())]
        identity = json.dumps([self.settings_json, inputs.hashes, code], sort_keys=True)
        self.token = hashlib.sha256(identity.encode()).hexdigest()

    def __dask_tokenize__(self) -> str:
        return self.token

    @property
    def first(self) -> Design:
        return self.designs.at(self.designs.grid.index(0, 0))

    def on_engine(self, engine: str) -> "ResolvedStudy":
        if engine not in ENGINES:
            raise InputError(f"{engine!r} is unknown. {suggest(engine, ENGINES)}", "engine")
        study = copy.copy(self)
        study.engine = engine
        if engine == "plain" and self.designs.scheme != "pool":
            note = f"A `{self.designs.scheme}` study has one engine, so `plain` has no effect."
            study.notes = [*self.notes, note]
        return study

    def for_scenarios(self, scenarios: range) -> "ResolvedStudy":
        """A copy for a worker, holding only these scenarios of any outside set."""
        part, part.designs = copy.copy(self), copy.copy(self.designs)
        part.designs.inputs = self.designs.inputs.for_scenarios(scenarios)
        return part

    @staticmethod
    def _labelled(sweep: Sweep, designs: Designs) -> Sweep:
        """Validate each of the sweep's values, and label it as it was understood."""
        section = sweep.path.partition(".")[0]
        section = section if section in designs.sections else ""
        axis, validated = designs.grid.dims.index(sweep.dim), []
        for position in range(len(sweep.values)):
            built = designs.section(section, designs.grid.index(axis, position))
            validated.append(paths.get(built, sweep.path.removeprefix(section).lstrip(".")))
        return sweep.labelled(validated, lambda value: _scrub(value, None))

    def _without_unstored_paths(self, designs: Designs) -> Designs:
        """Keep no paths under `outcomes: false`, since they too have a value for each scenario."""
        general: General = designs.section("", designs.grid.index(0, 0))
        if general.outcomes:
            return designs
        if general.keep:
            self.notes.append(
                f"{', '.join(general.keep)} will not be stored, since `outcomes: false` stores "
                "only surfaces. Remove either that or `keep`."
            )
        return Designs({**designs.data, "keep": []}, designs.scheme, designs.grid, designs.inputs)

    def _without_long_defaults(self, designs: Designs) -> Designs:
        """Leave out a standard measure that outlasts the run, unless the study mentions it."""
        grid, data = designs.grid, designs.data
        written = as_mapping(data.get("measures"), "measures")
        if not designs.at(grid.index(0, 0)).scheme.pays_benefit:
            if written:
                problem = f"do not apply to a `{designs.scheme}` study. Remove them."
                raise InputError(problem, "measures")
            return designs
        years = min(designs.at(index).context.years for index in grid.corners())
        for name, measure in STANDARD.items():
            swept_here = any(paths.overlap(s.path, f"measures.{name}") for s in grid.sweeps)
            if measure["horizon"] > years and name not in written and not swept_here:
                data = paths.with_value(data, f"measures.{name}", None)
                self.notes.append(
                    f"{name} is left out, since its horizon of {measure['horizon']} years is "
                    f"beyond `years`. To have it, set measures.{name}.horizon."
                )
        return Designs(data, designs.scheme, grid, designs.inputs)

    def _resolve(self) -> str:
        """The study as JSON, with every default filled in. `load` reads it back."""
        designs, first = self.designs, self.designs.grid.index(0, 0)
        resolved = designs.section("", first).model_dump() | {"keep": self.first.keep}
        swept = {sweep.path for sweep in designs.grid.sweeps}
        for name in designs.sections:
            built = designs.section(name, first)
            if swept & {name, f"{name}.preset", f"{name}.model"}:
                resolved[name] = designs.data.get(name)
            elif name != "measures":
                resolved[name] = built.model_dump(warnings=False)
            elif self.first.scheme.pays_benefit:
                own = {key: measure.model_dump() for key, measure in built.items()}
                resolved[name] = dict.fromkeys(STANDARD) | own
        resolved["grid"] = designs.data.get("grid") or {}
        return json.dumps(_scrub(resolved, set(designs.inputs.hashes)), allow_nan=False)


def warn_of_notes(study: ResolvedStudy) -> None:
    for note in study.notes:
        warnings.warn(note, ResultWarning, stacklevel=3)


def _scrub(value: Any, files: set[str] | None) -> Any:
    """`value` as plain JSON, with the folders taken off absolute paths (of `files`, if given)."""
    if isinstance(value, Mapping):
        return {str(key): _scrub(item, files) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_scrub(item, files) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if isinstance(value, str) and (files is None or value in files):
        return _shareable(value)
    return value


def _shareable_hashes(hashes: Mapping[str, str]) -> dict[str, str]:
    named: dict[str, str] = {}
    for file, digest in hashes.items():
        if named.setdefault(_shareable(file), digest) != digest:
            raise InputError(
                f"two different input files are called {_shareable(file)}, and a store records no "
                "absolute path to tell them apart. Rename one, or give relative paths."
            )
    return named


def _shareable(file: str) -> str:
    windows = PureWindowsPath(file)
    private = PurePosixPath(file).is_absolute() or windows.is_absolute() or file.startswith("~")
    return windows.name if private else file
