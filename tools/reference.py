"""The reference pages and the JSON Schema, from the settings classes and the declared variables.

python -m tools.reference
"""

import inspect
import json
import typing

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from lppgrid.investment.settings import Investment
from lppgrid.measures.settings import BenefitAtRisk
from lppgrid.readers.yaml_text import read_yaml
from lppgrid.schemes import SCHEMES
from lppgrid.study.paths import models_in
from lppgrid.study.sections import MODELS, General, section_class
from lppgrid.study.shipped import shipped_studies
from lppgrid.variables import VARIABLES, measure_variables
from tools.pages import filled, table, write


def model_classes(section):
    return {name: section_class(section, {"model": name}) for name in MODELS[section]}


def sections():
    found = {"The top level": General}
    for section in MODELS:
        found |= {f"`{section}`, model `{n}`": c for n, c in model_classes(section).items()}
    found |= {f"`{name}`": section_class(name, {}) for name in ("investment", *SCHEMES)}
    return found | {"An entry under `measures`": BenefitAtRisk}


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


def settings_text():
    """Each section, and then each mapping that may stand inside one, once."""
    queue, parts = list(sections().items()), []
    seen = {model for _, model in queue}
    for title, model in queue:
        rows = []
        for name, field in model.model_fields.items():
            if name == "model":
                continue
            text = field.description
            if len(words := choices(field.annotation)) > 1:
                text += " One of " + ", ".join(f"`{word}`" for word in words) + "."
            inner = list(dict.fromkeys(models_in(field.annotation)))
            if inner:
                links = (f"[{each.__name__}](#{each.__name__.lower()})" for each in inner)
                text += f" Keys: {', '.join(links)}."
            queue += [(each.__name__, each) for each in inner if each not in seen]
            seen.update(inner)
            rows.append([f"`{name}`", default_text(field), text])
        summary = inspect.cleandoc(model.__doc__ or "").split("\n\n")[0].replace("\n", " ")
        parts += [f"## {title}", summary, table(["key", "default", "meaning"], rows)]
    return "\n\n".join(filter(None, parts))


class Lenient(GenerateJsonSchema):
    """A number may be typed as 4.5%, and any key may come from the grid or from a preset."""

    def float_schema(self, schema):
        return {"type": ["number", "string"]}

    int_schema = float_schema

    def function_plain_schema(self, schema):
        return {}

    def field_is_required(self, field, total):
        return False

    def field_title_should_be_set(self, schema):
        return False


def json_schema():
    models = [(model, "validation") for model in sections().values()]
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
    entry = {"anyOf": [reference[BenefitAtRisk], {"type": "null"}]}
    top |= {
        "investment": reference[Investment],
        "measures": {"type": "object", "additionalProperties": entry},
        "grid": {"type": "object", "additionalProperties": {"type": ["array", "object"]}},
    }
    head = {"$schema": Lenient.schema_dialect, "title": "An lppgrid study", "type": "object"}
    return head | {"properties": top, "additionalProperties": False} | schema


def variables_text():
    statistic, surfaces = measure_variables("NAME", "")
    listed = [*VARIABLES.values(), statistic, *(s for s in surfaces if not s.name.endswith("_se"))]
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
