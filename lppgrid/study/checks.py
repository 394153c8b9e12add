"""Checks on a whole study, made before any work starts."""

from collections.abc import Sequence

from pydantic.fields import FieldInfo

from lppgrid.errors import InputError
from lppgrid.measures.settings import ENOUGH_IN_TAIL
from lppgrid.schemes.base import Design
from lppgrid.schemes.common import INFLATION
from lppgrid.schemes.tile import is_under
from lppgrid.study import paths
from lppgrid.study.designs import Designs
from lppgrid.study.sections import General


def check_design(design: Design) -> None:
    design.scheme.check_keep(design.keep)
    design.market.check(design.context)
    design.mortality.check(design.context)
    design.investment.check(design.market)
    design.scheme.check(design)
    for name, measure in design.measures.items():
        if measure.horizon > design.context.years:
            raise InputError(
                f"{measure.horizon} years is beyond the run's {design.context.years}. "
                "Shorten it, or raise `years`.",
                f"measures.{name}.horizon",
            )


def idle_everywhere(corners: Sequence[Design]) -> dict[str, str]:
    """The settings that affect no design, with the reasons."""
    each = [_idle(design) for design in corners]
    return {path: why for path, why in each[0].items() if all(path in other for other in each)}


def refuse_idle_sweeps(designs: Designs, idle: dict[str, str]) -> None:
    for sweep in designs.grid.sweeps:
        for path, why in idle.items():
            if is_under(sweep.path, path):
                raise InputError(
                    f"cannot affect the result, since {why}. Take it out of the grid, or give it "
                    "one value with --set.",
                    sweep.key,
                )


def idle_notes(
    designs: Designs, first: Design, idle: dict[str, str], fields: dict[str, FieldInfo | None]
) -> list[str]:
    """A line for each setting that the study changes from its default to no effect."""
    settings = vars(first) | {designs.scheme: first.scheme}
    return [
        f"{path} has no effect, since {why}."
        for path, why in idle.items()
        if path not in (*General.model_fields, INFLATION)
        and (field := fields.get(path)) is not None
        and paths.get(designs.data, path) is not None
        and paths.get(settings, path) != field.default
    ]


def warnings(designs: Designs, corners: Sequence[Design]) -> list[str]:
    return list(dict.fromkeys(note for d in corners for note in d.scheme.warnings(d)))


def remarks(designs: Designs, corners: Sequence[Design]) -> list[str]:
    return next(filter(None, (design.scheme.remarks(design) for design in corners)), [])


def thin_tail_notes(corners: Sequence[Design]) -> list[str]:
    scenarios, notes = corners[0].context.scenarios, []
    levels = [design.scheme.levels(design) for design in corners]
    for name in dict.fromkeys(name for own in levels for name in own):
        tail = 1 - max(own.get(name, 0) for own in levels)
        if (needed := round(ENOUGH_IN_TAIL / tail)) > scenarios:
            notes.append(
                f"{name} has too few scenarios beyond its quantile ({scenarios * tail:.3g}) for it "
                f"or its standard error to be trusted. Use at least {needed:,} scenarios."
            )
    return notes


def _idle(design: Design) -> dict[str, str]:
    idle = design.investment.idle() | design.market.idle(design.investment.needs)
    idle |= design.mortality.idle(design.scheme.section)
    if not isinstance(getattr(design.scheme, "members", None), tuple | None):
        # It may set the ages of a census.
        idle.pop(f"{design.scheme.section}.start_year", None)
    if not any(measure.real for measure in design.measures.values()):
        idle[INFLATION] = "no measure has `real: true`"
    return idle | design.scheme.idle(design)
