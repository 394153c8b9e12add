import math
import shutil

import pytest

import lppgrid
from lppgrid import InputError, StoreError
from lppgrid.sweep.planning.plan import Limits
from lppgrid.sweep.reuse import extending
from tests.commands import command
from tests.sweep import small
from tests.sweep.small import assert_same_values, files

THETA, PI = small.STUDY["grid"].values()


@pytest.fixture
def simulated(monkeypatch):
    """The number of design-scenarios of `benefit` in each call of the engine."""
    counts, simulate = [], extending.simulate_region

    def counting(study, names, region):
        counts.append(math.prod(map(len, region.values())) * ("benefit" in names))
        return simulate(study, names, region)

    monkeypatch.setattr(extending, "simulate_region", counting)
    return counts


@pytest.mark.parametrize(
    ("change", "copied", "limits"),
    [
        ({"scenarios": 700, "name": "more"}, 6 * 600, Limits(task=150_000, path_chunk=1000)),
        ({"pi": [0.8, 0.3, "20%", 1], "theta": [0.1, 0.6, 0.4, 0.2], "scenarios": 650},
         4 * 600, None),
        ({"grid": {"hurdle": ["4%", "5%"], "investment.pi": PI, "theta": THETA}}, 6 * 600, None),
        ({"theta": 0.6, "pool_size": [10, 20], "scenarios": 300}, 3 * 300, small.MANY_TASKS),
        ({"years": [8, 10], "age": [75, 80]}, 6 * 600, None),
        ({"grid": {}}, 600, None),
    ],
)  # fmt: skip
def test_the_result_equals_a_fresh_run(
    change, copied, limits, reference, threads, tmp_path, simulated
):
    wider, limits = small.study(**change), limits or Limits()
    small.run(tmp_path / "fresh", threads, wider, limits=limits)
    small.run(tmp_path / "wider", threads, wider, limits=limits, from_store=reference)
    assert files(tmp_path / "wider") == files(tmp_path / "fresh")
    assert sum(simulated) == wider.design_count * wider.scenarios - copied


def test_the_command_reads_a_zip(reference, tmp_path, threads):
    old = shutil.make_archive(tmp_path / "old", "zip", reference)
    file, out = small.study_file(tmp_path), tmp_path / "wider.zarr"
    assert command("run", file, "--set", "scenarios=620", "--from", old, "--out", out) == 0
    lppgrid.run(small.study(scenarios=620), tmp_path / "fresh", threads)
    assert_same_values(out, tmp_path / "fresh")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"seed": 4}, "seed: 3 in the store, 4 now"),
        ({"hurdle": "6%", "scenarios": 900}, "pool.hurdle: 0.05 in the store, 0.06 now"),
        ({"keep": []}, "keep"),
        ({"pi": [0.1, 0.3]}, "no value of pi in common"),
        ({"hurdle": ["4%", "6%"]}, "no value of hurdle in common"),
        ({"grid.hurdle": {"follows": "theta", "values": ["5%", "6%"]}}, "pool.hurdle: 0.05 in"),
    ],
)
def test_any_other_difference_is_refused(change, said, reference, tmp_path):
    with pytest.raises(InputError, match=said):
        small.run(tmp_path / "new", loaded=small.study(**change), from_store=reference)
    assert not (tmp_path / "new").exists()


def test_the_old_store_cannot_be_the_new_one(finished, reference):
    with pytest.raises(InputError, match="also the --out"):
        small.run(finished, loaded=small.study(scenarios=700), from_store=finished, overwrite=True)
    assert files(finished) == files(reference)


def test_damage_is_not_copied(finished, tmp_path, threads):
    small.flip_bit(finished / "benefit/c/1/1/0/1/0")
    with pytest.raises(StoreError, match="small.zarr is damaged: chunk benefit/c/1/1/0/1/0"):
        small.run(tmp_path / "new", threads, small.study(scenarios=700), from_store=finished)
