"""The stored variables of an entry under `measures`: its statistics and its surfaces."""

from lppgrid.measures.settings import (
    TITLES,
    BenefitAtRisk,
    CertaintyEquivalent,
    Cut,
    Measure,
    Pension,
    StableYears,
)
from lppgrid.schema.variables import COHORT, INCOME, OUTCOME, RATIO, Variable


def scenario_variables(name: str, measure: Measure) -> tuple[Variable, ...]:
    """What each scenario gives for the measure called `name`, in the order of `statistics`."""

    def statistic(units: str, title: str, meaning: str, suffix: str = "statistic") -> Variable:
        return Variable(f"{name}_{suffix}", OUTCOME, units, f"{title} of {name}", meaning)

    match measure:
        case BenefitAtRisk():
            meaning = "The minimum, mean or last benefit over the measure's horizon"
            return (statistic(INCOME, "Benefit statistic", meaning),)
        case Cut():
            counted = "Years of the horizon in which the cohort has anybody; NaN if none"
            return (
                statistic("years", "Cuts", "Years of the horizon in which the pension is cut"),
                statistic("years", "Years", counted, "weight"),
            )
        case Pension():
            meaning = "The pension at the measure's age or time; NaN if the cohort has nobody"
            return (statistic(_pension_units(measure), "Pension", meaning),)
        case StableYears():
            meaning = "Years until the pension first leaves the tolerance, or else the run ends"
            return (statistic("years", "Stable years", meaning),)
        case CertaintyEquivalent():
            meaning = "The level pension with the same utility as this scenario's pensions"
            weight = "Discounted years of pension for each entrant, which weight the scenario"
            return (
                statistic(INCOME, "Equivalent level pension", meaning),
                statistic("years", "Weight", weight, "weight"),
            )


def surface_variables(name: str, measure: Measure, title: str = "") -> tuple[Variable, ...]:
    """The surfaces of the measure called `name`, in the order of `surfaces.estimate`."""
    omitted = Variable(
        f"{name}_omitted", COHORT, "scenarios", f"Scenarios left out of {name}",
        "Scenarios in which the cohort has nobody at the times that are measured", "float64",
    )  # fmt: skip
    match measure:
        case BenefitAtRisk():
            at_risk = Variable(
                name, COHORT, _pension_units(measure),
                title or TITLES.get(name, f"Benefit at risk {name}"),
                "The level quantile of comparator minus statistic" + _share_note(measure),
                "float64", measure="benefit at risk", better="lower",
            )  # fmt: skip
            shortfall = Variable(
                f"{name}_shortfall", COHORT, at_risk.units, f"Mean shortfall beyond {name}",
                "Mean of comparator minus statistic where that is at least the quantile",
                "float64", better="lower",
            )  # fmt: skip
            return *at_risk.with_error(), *shortfall.with_error(), omitted
        case Cut():
            chance = Variable(
                name, COHORT, "share of scenarios", title or f"Chance of a cut ({name})",
                "The chance that, in some year of the horizon, the pension falls by more than the "
                "measure's size",
                "float64", measure="cut", better="lower",
            )  # fmt: skip
            yearly = Variable(
                f"{name}_yearly", COHORT, "share of years", f"Yearly chance of {name}",
                "The share of years in which the pension falls by more than the measure's size",
                "float64", better="lower",
            )  # fmt: skip
            return *chance.with_error(), *yearly.with_error(), omitted
        case Pension():
            pension = Variable(
                name, COHORT, _pension_units(measure), title or f"Pension ({name})",
                "The pension that is reached, with the measure's confidence, at its age or time"
                + _share_note(measure),
                "float64", measure="pension", better="higher",
            )  # fmt: skip
            return *pension.with_error(), omitted
        case StableYears():
            return Variable(
                name, COHORT, "years", title or f"Stable years ({name})",
                "The years for which, with the measure's confidence, the pension stays within its "
                "tolerance of the first pension",
                "float64", measure="stable-years", better="higher",
            ).with_error()  # fmt: skip
        case CertaintyEquivalent():
            return Variable(
                name, COHORT, INCOME, title or f"Certainty equivalent ({name})",
                "The level, certain pension that a member with the measure's risk aversion would "
                "value as highly as the uncertain one",
                "float64", measure="certainty-equivalent", better="higher",
            ).with_error()  # fmt: skip


def _share_note(measure: BenefitAtRisk | Pension) -> str:
    return ", as a share of the first pension" if measure.relative else ""


def _pension_units(measure: BenefitAtRisk | Pension) -> str:
    return RATIO if measure.relative else INCOME
