"""What `show` prints for people: the pool as a whole and its worst cohort, or every row."""

from collections.abc import Sequence

import xarray as xr

from lppgrid.measures import traits
from lppgrid.measures.whole_pool import weighting, whole_pool, worst_cohort
from lppgrid.report.tables import for_people, legend
from lppgrid.store.selection import choose
from lppgrid.sweep.analysis.cautions import surface_notes


def as_tables(dataset: xr.Dataset, names: Sequence[str], *, by_cohort: bool) -> str:
    """The named variables of `dataset`. Surfaces of several cohorts are summed up, unless asked."""
    chosen = choose(dataset, names).compute()
    loaded = dataset.assign(chosen.data_vars.variables)
    trials = share_trials(dataset, names)
    surfaces = [name for name in names if f"{name}_se" in dataset]
    notes = list(surface_notes(loaded, names))
    if traits.is_history(dataset) and surfaces:
        notes.append("These scenarios replay history, so there are no standard errors.")

    detailed = [name for name in names if {"cohort", "scenario", "time"} & set(chosen[name].dims)]
    summable = set(detailed) & set(surfaces) and set(detailed) <= {*surfaces, "initial_benefit"}
    if by_cohort or not summable or chosen.sizes.get("cohort", 1) == 1:
        body = for_people(chosen, trials)
    else:
        count = chosen.sizes["cohort"]
        body = f"The whole pool: {count} cohorts, {weighting(dataset)}\n"
        body += for_people(whole_pool(loaded, names), trials)
        worst = worst_cohort(loaded, surfaces)
        if worst.data_vars:
            body += f"\n\nThe worst cohort\n{for_people(worst, trials)}"
        notes += cohort_notes(loaded, surfaces)
        notes.append("For each cohort's figures, add --by-cohort.")
    notes = [*legend(body), *notes]
    return "\n\n".join(filter(None, [body, "\n".join(notes)]))


def share_trials(dataset: xr.Dataset, names: Sequence[str]) -> dict[str, int]:
    """The fewest scenarios that any value rests on, for each of `names` that is a share."""
    trials = {}
    for name in names:
        if traits.is_share(dataset[name]) and (count := traits.scenario_count(dataset)):
            omitted = dataset.get(f"{name.removesuffix('_yearly')}_omitted")
            if omitted is not None:
                count -= int(omitted.where(omitted < count, 0).max())
            trials[name] = count
    return trials


def cohort_notes(dataset: xr.Dataset, names: Sequence[str]) -> list[str]:
    """How to read the whole pool's figures, and the worst cohort's."""
    by_cohort = [name for name in names if "cohort" in dataset[name].dims]
    notes = []
    if any(traits.is_pension(dataset[name]) for name in by_cohort):
        notes.append("Amounts are for one member, so the size of a deposit bears on who is worst.")
    present = dataset["initial_benefit"].notnull() if "initial_benefit" in dataset else True
    if lacking := [name for name in by_cohort if _some_lack(dataset[name], present)]:
        notes.append(f"Cohorts that have no value are left out of {', '.join(lacking)}.")
    return notes


def _some_lack(surface: xr.DataArray, present: xr.DataArray | bool) -> bool:
    lacking = surface.isnull()
    return bool(((lacking & present).any("cohort") & ~lacking.all("cohort")).any())
