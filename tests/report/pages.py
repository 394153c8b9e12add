"""Studies for reports, and what a page holds."""

import json
import re

import numpy as np

from tests.studies import PIPELINES, lazy, small

GRID = {
    "theta": [0.2, 0.6, 1],
    "pi": [0.8, 0.2, 0.5],
    "hurdle": ["3%", "5%"],
    "pool_size": [20, "inf"],
}


def pool(settings=None, **top):
    return small({"rule": "funded-ratio", "age": 65} | (settings or {}), **top)


def filled(pipeline, **values):
    """A shipped study's cube with these values, and otherwise 1, so that no kernel compiles."""
    cube = lazy(PIPELINES / f"{pipeline}.yaml", scenarios=2)
    return cube.copy(data={k: np.full(v.shape, values.get(k, 1.0)) for k, v in cube.items()})


def content(file):
    return json.loads(re.search(r'application/json">(.*?)</script>', file.read_text("utf-8"))[1])


def traces(page, section):
    return page.evaluate(f"document.querySelector('#{section} .chart').data")


def choose(page, **labels):
    for name, label in labels.items():
        page.select_option(f'[id="choose-{name}"]', label=label)


def money(amount):
    return f"{amount.item():,.0f}"
