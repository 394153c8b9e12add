"""Every shipped study runs, on a few scenarios."""

import numpy as np
import pytest

import lppgrid
from tests.studies import PIPELINES, computed

SCENARIOS = 16


@pytest.mark.parametrize("path", sorted(PIPELINES.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_design_has_its_headline_surfaces(path):
    study = lppgrid.load(path)
    assert study.name == path.stem and study.title and not study.notes

    # A few values of each setting are enough, even for a million designs.
    changes = {
        dim: labels[:: len(labels) - 1] for dim, labels in study.grid.items() if len(labels) > 20
    }
    if study.scenarios > SCENARIOS:
        changes["scenarios"] = SCENARIOS
    found = computed(study, outcomes=True, **changes)
    headline = [name for name in found.headline.split() if name in found]
    if study.scenarios == 1:
        headline = [name for name in headline if name != "sd_appr"]
    assert headline
    for name in headline:
        surface = found[name]
        assert not np.isinf(surface).any(), name
        # A later generation, or a gain that cannot be sampled, may be NaN.
        known = surface.notnull().any("cohort") if "cohort" in surface.dims else surface.notnull()
        assert known.all(), name
    for dim in study.grid:
        assert any(differs(values, dim) for values in found.data_vars.values()), dim


def differs(values, dim):
    return dim in values.dims and bool((values.max(dim) > values.min(dim)).any())
