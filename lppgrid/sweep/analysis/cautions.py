"""What a board should be told about a chosen design, whether or not its limits asked."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.measures import traits
from lppgrid.measures.constraints import Constraint
from lppgrid.measures.limits import Standing, standing
from lppgrid.store.selection import surfaces

# A fund that runs out more often than this, or a mean APPR below this, is worth a warning.
DEPLETION_LIMIT = 0.01
DRIFT_LIMIT = 0.95
# Predicted and simulated values this many standard errors apart are worth a note.
_SURPRISE = 4
# A check that misses a limit by fewer standard errors than this may have done so by chance.
_CHANCE = 2


def design_notes(
    constraints: Sequence[Constraint], predicted: xr.Dataset, simulated: xr.Dataset
) -> Iterator[str]:
    """Depletion that no limit names, and pensions that drift below their target.

    Each Dataset holds one design's surfaces. The check's figure is quoted if it is also alarming.
    """
    shares = [float(figures.get("depletion", np.nan)) for figures in (predicted, simulated)]
    if np.fmax(shares[0], shares[1]) > DEPLETION_LIMIT and all(
        c.name != "depletion" for c in constraints
    ):
        finding = f"runs out in {shares[1]:.1%} of scenarios"
        if np.isnan(shares[1]):
            finding = f"runs out in {shares[0]:.1%} of scenarios"
        elif shares[1] <= DEPLETION_LIMIT:
            finding = f"is predicted to run out in {shares[0]:.1%} of scenarios, though in the "
            finding += f"check it did so in at most {DEPLETION_LIMIT:.0%}"
        yield (
            f"At this design the fund {finding}, and no limit names depletion. Add one, such as "
            f'"depletion<={DEPLETION_LIMIT:.0%}".'
        )
    for figures in (simulated, predicted):
        appr = figures.get("mean_appr")
        if appr is not None and (appr < DRIFT_LIMIT).any():
            whose = ""
            if appr.size > 1:
                whose = f" of cohort {appr['cohort'].values[np.nanargmin(appr.values)]}"
            yield (
                f"At this design the pensions{whose} drift below their target, and average "
                f"{float(appr.min()):.1%} of it over a lifetime (mean_appr). The first pension "
                'overstates what is paid. To prevent that, add a limit such as "mean_appr>=98%".'
            )
            break


def open_pool_note(dataset: xr.Dataset, design: Mapping[str, Any] | None = None) -> str | None:
    """That an open pool has later generations than the cohorts of `dataset`, if it has."""
    is_open = traits.stored_setting(dataset, f"{dataset.attrs.get('scheme')}.open")
    chosen = (design or {}).get(str(is_open.name), is_open.values.any())
    if "entry_time" not in dataset.coords or not chosen:
        return None
    times = np.unique(dataset["entry_time"].values)
    everybody = traits.stored_setting(dataset, "cohorts").values.tolist() == "all"
    if everybody and (times > 0).sum() >= _years(dataset) - 1 and times.size > 1:
        return None
    listed = ", ".join(map(str, times)) if times.size < 7 else f"{times[0]} to {times[-1]}"
    note = (
        "The pool is open, and these figures and limits hold only for those who join at "
        f"time{'s' if times.size > 1 else ''} {listed}. Later generations can bear more risk."
    )
    if times.size > 1 or everybody:
        return note
    return f"{note} To cover them, run the study with `cohorts: [0, 10, 20]`."


def other_generation_notes(
    constraints: Sequence[Constraint], everybody: xr.Dataset
) -> Iterator[str]:
    """The limits that another generation breaks, where only one was held to them."""
    for c in constraints:
        if "cohort" in everybody[c.name].dims and c.relation != "==":
            found = standing(c, everybody)
            if found.broken:
                yield f"Other generations break {c.text}: it is {_figure(c, found)}."


def check_notes(
    constraints: Sequence[Constraint], predicted: xr.Dataset, simulated: xr.Dataset
) -> Iterator[str]:
    """The limits that the check breaks, and the surfaces on which it contradicts the splines."""
    for c in constraints:
        if c.name not in simulated.data_vars or c.relation == "==":
            continue
        found = standing(c, simulated)
        if not found.broken:
            continue
        if abs(found.value - c.limit) <= _CHANCE * found.error:
            advice = "That is within sampling error, but leave room if the limit is firm."
        else:
            advice = "Do not count on this design to meet it. Tighten it, or use a finer grid."
        yield f"The check breaks the limit {c.text}: {c.name} is {_figure(c, found)}. {advice}"

    apart = []
    for name in surfaces(simulated):
        error = np.hypot(predicted[f"{name}_se"], simulated[f"{name}_se"])
        rounding = 1e-3 * np.maximum(abs(simulated[name]), 1)
        if (abs(predicted[name] - simulated[name]) > _SURPRISE * error + rounding).any():
            apart.append(name)
    if apart:
        yield (
            f"Predicted and simulated {', '.join(apart)} are more than {_SURPRISE} standard errors "
            "apart. Trust the simulated values, and use a finer grid near this design."
        )


def evidence_notes(constraints: Sequence[Constraint], dataset: xr.Dataset) -> Iterator[str]:
    """Where the scenarios are too few, or too alike, to bear out a limit."""
    if traits.is_history(dataset):
        yield (
            "The scenarios replay history, so this design is the best with hindsight. There are "
            "no standard errors, and no fresh scenarios to check it on."
        )
        return
    count = traits.scenario_count(dataset)
    bound = traits.unseen_bound(count)
    for c in constraints:
        if count and traits.is_share(dataset[c.name]) and "<" in c.relation and c.limit < bound:
            yield (
                f"{count:,} scenarios cannot show that {c.text}: with no case seen, the chance "
                f"may still be {bound:.2%}."
            )


def surface_notes(dataset: xr.Dataset, names: Sequence[str]) -> Iterator[str]:
    """The values among these surfaces that do not mean what they seem to."""
    for name in names:
        surface, kind = dataset[name], dataset[name].attrs.get("measure")
        if kind == traits.CERTAINTY_EQUIVALENT and (surface == 0).any():
            yield (
                f"{name} is 0 wherever a pension falls to 0 in any scenario, since at a risk "
                "aversion of 1 or more nothing makes up for that."
            )
        if kind == traits.STABLE_YEARS:
            years = traits.stored_setting(dataset, "years").astype(float)
            left = years - np.maximum(dataset.coords.get("entry_time", 0), 0)
            if (surface >= left - 1e-6).any():
                yield (
                    f"Where {name} equals the years left in the run, it is a lower bound: the "
                    "pension was still stable when the run ended. Raise `years` to see further."
                )
    if "fallback" in dataset and (share := float(dataset["fallback"].max())) > 0:
        yield (
            f"In up to {share:.1%} of scenarios the search for the tontine's plan failed at some "
            "death, and the separable plan settled it: see fallback and fallback_time."
        )


def _years(dataset: xr.Dataset) -> float:
    return float(traits.stored_setting(dataset, "years").astype(float).min())


def _figure(constraint: Constraint, found: Standing) -> str:
    form = ".2%" if constraint.relative else ",.0f" if abs(found.value) >= 100 else ".4f"
    text = f"{found.value:{form}}"
    if found.error > 0:
        text += f" ± {found.error:{form}}"
    if constraint.relative:
        text += " of the first pension"
    return f"{text} for cohort {found.cohort}" if found.cohort else text
