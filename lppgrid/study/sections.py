"""The sections of a study, each validated by the settings class that its model keeps."""

import importlib.resources
import keyword
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from lppgrid import markets, mortality
from lppgrid.errors import InputError, suggest
from lppgrid.investment.settings import Investment
from lppgrid.markets.own import checked
from lppgrid.measures.settings import KINDS, STANDARD, Measure, read_measure
from lppgrid.readers.inputs import Inputs
from lppgrid.readers.yaml_text import read_yaml
from lppgrid.runtime import plugins
from lppgrid.schema.settings import Settings, load_class, validate, whole
from lppgrid.schemes import SCHEMES

MODELS = {"market": markets.MODELS, "mortality": mortality.MODELS}
_PACKAGES = {"market": "lppgrid.markets", "mortality": "lppgrid.mortality"}
_Text = Annotated[str, Field(coerce_numbers_to_str=True, max_length=300)]

_EntryTimes = Annotated[
    tuple[Annotated[int, whole(-150, 150)], ...],
    Field(min_length=1),
    BeforeValidator(lambda times: times if isinstance(times, list | tuple) else [times]),
    AfterValidator(lambda times: tuple(sorted(set(times)))),
]
_Cohorts = Annotated[
    Annotated[Literal["initial", "all"], Tag("<word>")] | Annotated[_EntryTimes, Tag("<times>")],
    Discriminator(lambda value: "<word>" if isinstance(value, str) else "<times>"),
]


class General(Settings):
    """The top level of a study, beside its sections."""

    name: Annotated[_Text, Field(pattern=r"^\w[\w .-]{0,99}$")] = Field(
        "study", description="Names the store. The file's own name if left out."
    )
    title: _Text = Field("", description="A line for reports and catalogs.")
    currency: Annotated[_Text, Field(max_length=8)] = Field(
        "", description="A symbol such as `$` or `CHF`, which reports put beside amounts."
    )
    seed: Annotated[int, whole(0, 2**63 - 1)] = Field(0, description="Seed of all random streams.")
    scenarios: Annotated[int, whole(1, 1e9)] = Field(1000, description="Number of scenarios.")
    years: Annotated[int, whole(1, 150)] = Field(
        55, description="Length of the run. 50 for a `db` plan."
    )
    cohorts: _Cohorts = Field(
        "initial",
        description="Report the cohorts that join at time 0 (`initial`), every cohort (`all`), or "
        "those that join at the listed times, such as `[0, 10, 20]`.",
    )
    keep: tuple[str, ...] | None = Field(
        None,
        description="Paths to store. By default `[benefit]`, or a `db` plan's `[funded_ratio]`.",
    )
    outcomes: bool = Field(
        True, description="Whether to store each scenario's outcomes. If false, only surfaces."
    )


def section_class(section: str, data: Mapping[str, Any], inputs: Inputs | None = None) -> Any:
    """The settings class for `data`, whose presets are already merged in."""
    if section in MODELS:
        name = data.get("model", "table" if section == "mortality" else None)
        if section == "market" and isinstance(name, str) and name not in MODELS[section]:
            return _own_market(name, inputs)
        return load_class(_PACKAGES[section], MODELS[section], name, f"{section}.model")
    if section in SCHEMES:
        return load_class("lppgrid.schemes", SCHEMES, section, section).for_section(data, inputs)
    return Investment


def _own_market(name: str, inputs: Inputs | None) -> Any:
    if (plugin := plugins.find("market", name, inputs)) is None:
        choices = suggest(name, [*MODELS["market"], *plugins.registered("market")])
        raise InputError(f"{name!r} is unknown. {choices} {plugins.HOW_TO_LOAD}", "market.model")
    return checked(plugin.cls)


def build(section: str, data: Any, inputs: Inputs) -> Any:
    if section == "measures":
        return _measures(as_mapping(data, section))
    data = with_presets(section, as_mapping(data, section), inputs)
    return validate(section_class(section, data, inputs), data, section)


def as_mapping(data: Any, key: str) -> Mapping[str, Any]:
    if not isinstance(data, Mapping | None):
        raise InputError("must hold `key: value` lines, indented under it.", key)
    return data or {}


def with_presets(section: str, data: Mapping[str, Any], inputs: Inputs) -> Mapping[str, Any]:
    """`data` over the presets that it names: shipped ones, or files that `calibrate` wrote."""
    if section not in MODELS or "preset" not in data:
        return data
    names = data["preset"] if isinstance(data["preset"], list) else [data["preset"]]
    merged: Mapping[str, Any] = {}
    for name in map(str, names):
        try:
            if name.lower().endswith((".yaml", ".yml")):
                merged = _merge(merged, inputs.read(_read_preset, name))
            else:
                merged = _merge(merged, inputs.keep(_shipped_preset, section, name))
        except InputError as error:
            raise InputError(error.message, f"{section}.preset") from None
    return _merge(merged, {key: value for key, value in data.items() if key != "preset"})


def _shipped_preset(section: str, name: str) -> Mapping[str, Any]:
    folder = Path(str(importlib.resources.files(_PACKAGES[section]))) / "presets"
    shipped = {path.stem: path for path in sorted(folder.glob("*.yaml"))}
    if name not in shipped:
        raise InputError(f"{name!r} is no preset and no .yaml file. {suggest(name, shipped)}")
    return _read_preset(shipped[name])


def _read_preset(path: Path) -> Mapping[str, Any]:
    if not isinstance(data := read_yaml(path).data, Mapping):
        raise InputError(f"{path.name} must hold `key: value` lines, as `calibrate` writes them.")
    return data


def _merge(under: Mapping[str, Any], over: Mapping[str, Any]) -> Mapping[str, Any]:
    merged = dict(under)
    for key, value in over.items():
        both = isinstance(value, Mapping) and isinstance(under.get(key), Mapping)
        merged[key] = _merge(under[key], value) if both else value
    return merged


def refuse_case_clashes(names: Iterable[str]) -> None:
    """Refuse a new store whose variables would share a folder on Windows and macOS."""
    seen: dict[str, str] = {}
    for name in sorted(names, key=len):
        if (other := seen.setdefault(name.casefold(), name)) != name:
            raise InputError(
                f"{other} and {name} differ only in case, so on Windows and macOS they would share "
                "a folder of the store. Rename a measure.",
                "measures",
            )


def _measures(data: Mapping[str, Any]) -> dict[str, Measure]:
    measures = {}
    standard: dict[str, Any] = {name: {} for name in STANDARD}
    for name, own in (standard | dict(data)).items():
        key = f"measures.{name}"
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", str(name)) or keyword.iskeyword(name):
            raise InputError("becomes a variable's name. Use letters, digits and _.", key)
        if own is None and name in STANDARD:
            continue
        written = as_mapping(own, key)
        if name not in STANDARD and not {"kind", "statistic"} & set(written):
            raise InputError(
                "is a measure of your own, so it needs a `statistic`: min, mean or at. Or give it "
                f"a `kind`: {', '.join(KINDS)}. The standard ones are mbar and abar.",
                key,
            )
        measures[name] = read_measure(name, written)
    return measures
