"""Studies for reports, and what a page holds."""

import json
import re

import numpy as np
import openpyxl

from tests.studies import PIPELINES, lazy, small

GRID = {
    "theta": [0.2, 0.6, 1],
    "pi": [0.8, 0.2, 0.5],
    "hurdle": ["3%", "5%"],
    "pool_size": [20, "inf"],
}


def pool(settings=None, **top):
    return small({"rule": "funded-ratio", "age": 65} | (settings or {}), **top)


def filled(study, **values):
    """A study's cube with these values, and otherwise 1, so that no kernel compiles.

    `study` may be the name of a shipped one. A value may be a function of the cube's coordinates.
    """
    shipped = isinstance(study, str)
    cube = lazy(PIPELINES / f"{study}.yaml", scenarios=2) if shipped else lazy(study)
    for name, array in cube.items():
        value = values.get(name, 1.0)
        if callable(value):
            value = value(cube).variable.set_dims(dict(array.sizes)).values
        cube[name] = array.copy(data=np.full(array.shape, value))
    return cube


def content(file):
    return json.loads(re.search(r'application/json">(.*?)</script>', file.read_text("utf-8"))[1])


def summary_text(file):
    """The headings and paragraphs of a page's opening summary."""
    return "\n".join(block.get("text", "") for block in content(file)["summary"])


def traces(page, section):
    return page.evaluate(f"document.querySelector('#{section} .chart').data")


def choose(page, **labels):
    for name, label in labels.items():
        page.select_option(f'[id="choose-{name}"]', label=label)


def money(amount):
    return f"{amount.item():,.0f}"


def texts(file, sheet):
    return [cell for row in openpyxl.load_workbook(file)[sheet].values for cell in row if cell]
