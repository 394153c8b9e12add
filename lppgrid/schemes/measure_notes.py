"""Warnings about a study's measures that can be given before the run."""

from lppgrid.measures.settings import CertaintyEquivalent, Pension
from lppgrid.schemes.base import Design


def measure_warnings(design: Design) -> list[str]:
    """Where an age in a measure lies outside the run, for the members who are there at time 0."""
    by_age = {
        name: measure
        for name, measure in design.measures.items()
        if isinstance(measure, Pension | CertaintyEquivalent)
    }
    cohorts = design.scheme.cohorts(design) if by_age else []
    ages = [cohort.entry_age - cohort.entry_time for cohort in cohorts if cohort.entry_time <= 0]
    warnings = []
    for name, measure in by_age.items():
        age = measure.age if isinstance(measure, Pension) else measure.last_age
        if age is None or not ages:
            continue
        youngest = min(ages)
        reached = youngest + design.context.years
        mend = f"Raise `years` to {age - youngest}, or lower the age."
        if age < youngest:
            warnings.append(f"{name} has no value, since every member is already older than {age}.")
        elif age > reached and isinstance(measure, Pension):
            warnings.append(
                f"{name} has no value for members aged {youngest}, since the run ends before they "
                f"are {age}. {mend}"
            )
        elif age > reached:
            warnings.append(
                f"{name} counts the pensions of members aged {youngest} only to age {reached}, "
                f"where the run ends, and not to its `last_age` of {age}. {mend}"
            )
    return warnings
