"""The reference pages and the JSON Schema, from the settings classes and the declared variables.

python -m tools.reference
"""

import inspect
import json
import typing

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from lppgrid.investment.settings import Investment
from lppgrid.markets.base import Market
from lppgrid.markets.equity import Variance
from lppgrid.markets.har import Regression
from lppgrid.markets.stochastic_volatility import StochasticVolatility
from lppgrid.markets.var import VectorAutoregression
from lppgrid.measures.settings import KINDS
from lppgrid.mortality.actual import Actual
from lppgrid.mortality.base import Mortality
from lppgrid.mortality.factors import FactorMortality
from lppgrid.mortality.sources import ScaleBlend, ScaleFile, TableBlend, TableFile
from lppgrid.readers.history_returns import ReplayFile, ReturnsFile
from lppgrid.readers.tabular import TabularFile
from lppgrid.schema.variables import VARIABLES
from lppgrid.schemes import SCHEMES
from lppgrid.schemes.census import CensusFile
from lppgrid.schemes.db.settings import PlanMember
from lppgrid.schemes.members import Member, Spouse
from lppgrid.schemes.pool.rules import SHIPPED
from lppgrid.schemes.tontine.settings import Saver
from lppgrid.study.paths import models_in
from lppgrid.study.sections import MODELS, General, section_class
from tools.pages import anchor, filled, table, write

# Bases whose keys are listed once, ahead of the first section that has them.
COMMON = {
    Market: "Every `market`",
    Mortality: "Every `mortality`",
    FactorMortality: "Every stochastic `mortality`",
}
# Mappings that several keys take, or that come in lists.
HEADINGS = {
    Member: "Pool row",
    Spouse: "Spouse",
    Saver: "Tontine row",
    PlanMember: "Plan row",
    Actual: "Actual mortality",
    TabularFile: "Any file",
    CensusFile: "Census",
    TableFile: "Table",
    TableBlend: "Blended table",
    ScaleFile: "Scale",
    ScaleBlend: "Blended scale",
    ReturnsFile: "History",
    ReplayFile: "Replayed history",
    Variance: "Variance",
    Regression: "Regression",
}
# What `calibrate` writes, and users seldom do. These have a page of their own.
FITTED = (StochasticVolatility, VectorAutoregression, FactorMortality, Variance, Regression)
# The page's opening says once what every table and scale takes.
UNLINKED = ([TableFile, TableBlend], [ScaleFile, ScaleBlend])
# The kinds of stored variable, by their dimensions beyond the grid's.
SHAPES = {
    ("cohort", "scenario", "time"): "Paths of each cohort",
    ("scenario", "time"): "Paths of the whole scheme",
    ("time",): "Paths that are the same in every scenario",
    ("cohort", "scenario"): "Outcomes of each cohort",
    ("scenario",): "Outcomes of the whole scheme",
    ("cohort",): "Surfaces of each cohort",
    (): "Surfaces of the whole scheme",
}


def model_classes(section):
    return {name: section_class(section, {"model": name}) for name in MODELS[section]}


def sections():
    """The heading and the class of each section."""
    yield "The top level", General
    for section in MODELS:
        for name, model in model_classes(section).items():
            yield f"`{section}`, model `{name}`", model
    for name in ("investment", *SCHEMES):
        yield f"`{name}`", section_class(name, {})
    for kind, model in KINDS.items():
        yield f"A measure of kind `{kind}`", model


def default_text(field):
    if field.is_required():
        return "needed"
    value = field.get_default(call_default_factory=True)
    if value is None or isinstance(value, BaseModel) or value in ((), {}, ""):
        return ""
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for argument in typing.get_args(annotation) for choice in choices(argument)]


def mappings(field):
    return list(dict.fromkeys(models_in(field.annotation)))


def summary(model):
    return inspect.cleandoc(model.__doc__ or "").split("\n\n")[0].replace("\n", " ")


def meaning(field):
    # Sorted, since `typing` caches equal Literals in the order that was imported first.
    text, words = field.description, sorted(choices(field.annotation))
    if len(words) > 1 and not all(f"`{word}`" in text for word in words):
        text += " One of " + ", ".join(f"`{word}`" for word in words) + "."
    return text


def link(model):
    return f"[{HEADINGS[model].lower()}](#{anchor(HEADINGS[model])})"


def own_fields(model, bases):
    """Those that none of `bases` describes in the same way."""

    def told(name, field):
        return name, default_text(field), field.description, mappings(field)

    inherited = [told(*item) for base in bases for item in base.model_fields.items()]
    fields = model.model_fields.items()
    return {name: field for name, field in fields if told(name, field) not in inherited}


def key_rows(fields, prefix=""):
    """A mapping with a heading of its own is linked to. Any other's keys follow, with a dot."""
    for name, field in fields.items():
        if name == "model" or (name == "kind" and field.default in KINDS):
            continue
        key, inner = prefix + name, mappings(field)
        if all(model in HEADINGS for model in inner):
            linked = inner and inner not in UNLINKED
            links = f" Keys: {' or '.join(map(link, inner))}." if linked else ""
            yield [f"`{key}`", default_text(field), meaning(field) + links]
        else:
            (model,) = inner
            yield [f"`{key}`", default_text(field), summary(model) or meaning(field)]
            yield from key_rows(model.model_fields, f"{key}.")


def keys_text(model):
    bases = [base for base in model.__mro__[1:] if base in HEADINGS or base in COMMON]
    rows = list(key_rows(own_fields(model, bases)))
    text = "" if model in COMMON else summary(model)
    if linked := [base for base in bases if base in HEADINGS]:
        text += f" It also takes the keys of {link(linked[0])}."
    if any(default for _, default, _ in rows):
        keys = table(["key", "default", "meaning"], rows)
    else:
        keys = table(["key", "meaning"], [[key, words] for key, _, words in rows])
    return f"{text.strip()}\n\n{keys}".strip()


def settings_texts():
    """Those of the settings page and of the fitted models' page.

    Each section follows the keys that it has in common with others. The mappings come last.
    """
    usual, fitted, waiting = [], [], dict(COMMON)
    for title, model in sections():
        for base in [base for base in waiting if issubclass(model, base)]:
            usual += [f"## {waiting.pop(base)}", keys_text(base)]
        (fitted if issubclass(model, FITTED) else usual).extend([f"## {title}", keys_text(model)])
    usual.append("## Files, rows and other mappings")
    for model, title in HEADINGS.items():
        if issubclass(model, FITTED):
            fitted += [f"## {title}", keys_text(model)]
        else:
            usual += [f"### {title}", keys_text(model)]
    return "\n\n".join(usual), "\n\n".join(fitted)


class Lenient(GenerateJsonSchema):
    """A number may be 4.5% and a name 2024, and any key may come from the grid or a preset."""

    def float_schema(self, schema):
        return {"type": ["number", "string"]}

    int_schema = str_schema = float_schema

    def model_schema(self, schema):
        found = super().model_schema(schema)
        # A file's name may stand for the mapping that holds it.
        short = "file" in found["properties"] and "model" not in found["properties"]
        return found | {"type": ["object", "string"]} if short else found

    def literal_schema(self, schema):
        return super().literal_schema({**schema, "expected": sorted(schema["expected"])})

    def tagged_union_schema(self, schema):
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}

    def function_plain_schema(self, schema):
        return {}

    def field_is_required(self, field, total):
        return False

    def field_title_should_be_set(self, schema):
        return False


def json_schema():
    models = [(model, "validation") for _, model in sections()]
    keys, schema = models_json_schema(models, schema_generator=Lenient)
    reference = {model: keys[model, mode] for model, mode in models}

    def definition(model):
        return schema["$defs"][reference[model]["$ref"].rpartition("/")[2]]

    top = dict(definition(General)["properties"])
    for section in MODELS:
        classes = model_classes(section).values()
        top[section] = {"anyOf": [reference[model] for model in classes]}
        for model in classes:
            properties = definition(model)["properties"]
            properties["preset"] = {"description": "Shipped presets, or files from `calibrate`."}
            if "actual" in properties:
                properties["actual"] = {
                    "anyOf": [properties["actual"], properties["actual"]["items"]]
                }
    top |= {name: reference[section_class(name, {})] for name in SCHEMES}
    # A rule of the user's own has a section under its name.
    pool = definition(section_class("pool", {}))
    pool["additionalProperties"] = {"type": "object"}
    entry = {"anyOf": [*(reference[model] for model in KINDS.values()), {"type": "null"}]}
    top |= {
        "investment": reference[Investment],
        "measures": {"type": "object", "additionalProperties": entry},
        "grid": {"type": "object", "additionalProperties": {"type": ["array", "object"]}},
    }
    head = {"$schema": Lenient.schema_dialect, "title": "An lppgrid study", "type": "object"}
    keys = {"properties": top, "additionalProperties": False}
    return head | keys | closed_unless_own_rule(pool) | schema


def closed_unless_own_rule(pool):
    """In a study that names only shipped rules, an unknown section of `pool` is a misspelling."""
    rule = {"enum": list(SHIPPED)}
    swept = {
        "patternProperties": {r"^(pool\.)?rule$": {"additionalProperties": rule, "items": rule}}
    }
    return {
        "if": {"properties": {"pool": {"properties": {"rule": rule}}, "grid": swept}},
        "then": {"properties": {"pool": {"propertyNames": {"enum": list(pool["properties"])}}}},
    }


def variables_text():
    rows = {dims: [] for dims in SHAPES}
    for variable in VARIABLES.values():
        rows[variable.dims].append([f"`{variable.name}`", variable.units, variable.meaning])
    header = ["variable", "units", "meaning"]
    return "\n\n".join(f"### {SHAPES[dims]}\n\n{table(header, rows[dims])}" for dims in SHAPES)


def pages():
    usual, fitted = settings_texts()
    return {
        "settings.md": filled("settings.md", {"settings": usual}),
        "notes/fitted-models.md": filled("notes/fitted-models.md", {"settings": fitted}),
        "store.md": filled("store.md", {"variables": variables_text()}),
        "study.schema.json": json.dumps(json_schema(), indent=1, ensure_ascii=False) + "\n",
    }


if __name__ == "__main__":
    write(pages())
