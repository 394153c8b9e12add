"""The reference pages and the JSON Schema, from the settings classes and the declared variables.

python -m tools.reference
"""

import inspect
import json
import typing

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from lppgrid.investment.settings import Investment
from lppgrid.measures.settings import KINDS
from lppgrid.readers.yaml_text import read_yaml
from lppgrid.schema.variables import VARIABLES
from lppgrid.schemes import SCHEMES
from lppgrid.schemes.pool.rules import SHIPPED
from lppgrid.study.paths import models_in
from lppgrid.study.sections import MODELS, General, section_class
from lppgrid.study.shipped import shipped_studies
from tools.pages import anchor, filled, table, write


def model_classes(section):
    return {name: section_class(section, {"model": name}) for name in MODELS[section]}


def sections():
    """The heading, the key and the class of each section."""
    yield "The top level", "", General
    for section in MODELS:
        for name, model in model_classes(section).items():
            yield f"`{section}`, model `{name}`", section, model
    for name in ("investment", *SCHEMES):
        yield f"`{name}`", name, section_class(name, {})
    for kind, model in KINDS.items():
        yield f"A measure of kind `{kind}`", "measures.NAME", model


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
    """Each mapping that a key takes. Of several, each is told by the first key that it needs."""
    models = list(dict.fromkeys(models_in(field.annotation)))
    if len(models) == 1:
        return {models[0]: ""}
    needed = (next(k for k, f in m.model_fields.items() if f.is_required()) for m in models)
    return {model: f" with `{key}`" for model, key in zip(models, needed, strict=True)}


def add_inner(model, path, headings):
    """Head each mapping inside `model` by the shallowest key that takes it, if none has yet."""
    added = []
    for name, field in model.model_fields.items():
        for inner, mark in mappings(field).items():
            if inner not in headings:
                headings[inner] = f"`{path}.{name}`{mark}"
                added.append((inner, f"{path}.{name}"))
    return [each for inner, key in added for each in (inner, *add_inner(inner, key, headings))]


def keys_text(model, headings):
    rows = []
    for name, field in model.model_fields.items():
        if name == "model":
            continue
        # Sorted, since `typing` caches equal Literals in the order that was imported first.
        text, words = field.description, sorted(choices(field.annotation))
        if len(words) > 1:
            text += " One of " + ", ".join(f"`{word}`" for word in words) + "."
        links = [f"[{headings[inner]}](#{anchor(headings[inner])})" for inner in mappings(field)]
        text += f" Keys: {' or '.join(links)}." if links else ""
        rows.append([f"`{name}`", default_text(field), text])
    summary = inspect.cleandoc(model.__doc__ or "").split("\n\n")[0].replace("\n", " ")
    return "\n\n".join(filter(None, [summary, table(["key", "default", "meaning"], rows)]))


def settings_text():
    """Each section, followed by the mappings inside it that no earlier section takes."""
    headings, parts = {}, []
    for title, path, model in sections():
        inside = add_inner(model, path, headings)
        parts += [f"## {title}", keys_text(model, headings)]
        for inner in inside:
            parts += [f"### {headings[inner]}", keys_text(inner, headings)]
    return "\n\n".join(parts)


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
    models = [(model, "validation") for _, _, model in sections()]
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
    listed = VARIABLES.values()
    rows = [[f"`{v.name}`", ", ".join(["G", *v.dims]), v.units, v.meaning] for v in listed]
    return table(["variable", "dimensions", "units", "meaning"], rows)


def studies_text():
    rows = [[f"`{n}`", read_yaml(path).data["title"]] for n, path in shipped_studies().items()]
    return table(["study", "question"], rows)


def pages():
    return {
        "settings.md": filled("settings.md", {"settings": settings_text()}),
        "store.md": filled("store.md", {"variables": variables_text()}),
        "study-file.md": filled("study-file.md", {"studies": studies_text()}),
        "study.schema.json": json.dumps(json_schema(), indent=1, ensure_ascii=False) + "\n",
    }


if __name__ == "__main__":
    write(pages())
