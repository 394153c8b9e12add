"""Every public name is a promise, and promises.txt lists them. Add to it, and never take away."""

import dataclasses
import inspect
from pathlib import Path

import typer.main

import lppgrid
from lppgrid import cli
from lppgrid.measures.settings import KINDS
from lppgrid.schema.variables import VARIABLES
from lppgrid.schemes import SCHEMES
from lppgrid.study.paths import models_in
from lppgrid.study.sections import MODELS, General, section_class
from tests.studies import small


def parameters(function):
    """With their order, kinds and defaults."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(inspect.Signature(bare))


def python_names():
    for module in (lppgrid, lppgrid.measures, lppgrid.tontine):
        for name in module.__all__:
            found = getattr(module, name)
            takes = parameters(found) if inspect.isfunction(found) else ""
            yield f"{module.__name__}.{name}{takes}"
    optimum = inspect.signature(lppgrid.optimize, eval_str=True).return_annotation
    attributes = {
        "Optimum": [field.name for field in dataclasses.fields(optimum)],
        "Settlement": lppgrid.tontine.Settlement._fields,
        "Study": sorted(name for name in dir(lppgrid.load(small())) if name[0] != "_"),
    }
    yield from (f"{kind} has {' '.join(names)}" for kind, names in attributes.items())


def commands(command, words):
    yield " ".join([words, *(w for p in command.params for w in (*p.opts, *p.secondary_opts))])
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{words} {word}")


def keys(model, seen):
    """The keys of a mapping follow in brackets, at the first key that takes it."""
    for name, field in model.model_fields.items():
        yield name
        for inner in models_in(field.annotation):
            if inner not in seen:
                seen.add(inner)
                yield f"({' '.join(keys(inner, seen))})"


def sections():
    yield "Top level", General
    for section, models in MODELS.items():
        yield from ((f"{section} {m}", section_class(section, {"model": m})) for m in models)
    yield from ((name, section_class(name, {})) for name in ("investment", *SCHEMES))
    yield from ((f"measures {kind}", model) for kind, model in KINDS.items())


def offered():
    yield from python_names()
    yield from commands(typer.main.get_command(cli._app()), "$ lppgrid")
    seen = set()
    for title, model in sections():
        yield f"{title}: {' '.join(keys(model, seen))}"
    yield f"Variables: {' '.join(sorted(VARIABLES))}"


def test_what_is_offered_is_what_was_promised():
    promised = Path(__file__).with_name("promises.txt").read_text(encoding="utf-8")
    assert list(offered()) == promised.splitlines()
