"""Checks on a whole study, made before any work starts."""

from collections.abc import Callable, Sequence

from pydantic.fields import FieldInfo

from lppgrid.errors import InputError
from lppgrid.markets.summary import identity
from lppgrid.measures.settings import ENOUGH_IN_TAIL
from lppgrid.schema.settings import Settings
from lppgrid.schemes.base import Design
from lppgrid.schemes.common import INFLATION
from lppgrid.schemes.measure_notes import measure_warnings
from lppgrid.schemes.tile import is_under
from lppgrid.study import paths, plausibility
from lppgrid.study.designs import Designs
from lppgrid.study.implied import market_summaries
from lppgrid.study.merging import merged
from lppgrid.study.sections import General


def check_design(design: Design) -> None:
    design.scheme.check_keep(design.keep)
    design.scheme.check_cohorts(design)
    design.market.check(design.context)
    design.mortality.check(design.context)
    design.investment.check(design.market)
    design.scheme.check(design)
    for name, measure in design.measures.items():
        measure.check(design.context.years, f"measures.{name}")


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
    implied = first.scheme.implied(designs.data[designs.scheme])

    def is_changed(path: str) -> bool:
        written, value = paths.get(designs.data, path), paths.get(settings, path)
        if written is None or written == paths.get(implied, path):
            return False
        return (field := fields.get(path)) is None or value != field.default

    notes = []
    for path, why in idle.items():
        # A stored price index shows `inflation`, even where no measure uses it.
        shown = path == INFLATION and first.scheme.pays_benefit and not _has_prices(first)
        # Beside a given path of returns, `start_year` tells the reader which years they are.
        dates_path = path.endswith(".start_year") and first.market.model == "path"
        if shown or dates_path or path in General.model_fields or path not in fields:
            continue
        if path in designs.sections:
            changed = [key for key in fields if key.rpartition(".")[0] == path and is_changed(key)]
        else:
            changed = [path] if is_changed(path) else []
        if changed:
            verb = "has" if len(changed) == 1 else "have"
            notes.append(f"{', '.join(changed)} {verb} no effect, since {why}.")
    return notes


def warnings(designs: Designs, corners: Sequence[Design]) -> list[str]:
    """What may be amiss in any design, each kind of thing once."""
    markets = market_summaries(corners)

    def of(design: Design) -> list[str]:
        market = markets.get(identity(design.market, design.context))
        implausible = plausibility.warnings(design, market)
        return [*implausible, *design.scheme.warnings(design), *measure_warnings(design)]

    return _empty_changes(corners) + _merged(designs, corners, of)


def remarks(designs: Designs, corners: Sequence[Design]) -> list[str]:
    """What a reader of any design's results should know, each kind of thing once."""

    def of(design: Design) -> list[str]:
        return [*design.market.remarks(design.context), *design.scheme.remarks(design)]

    return _merged(designs, corners, of)


def _merged(
    designs: Designs, corners: Sequence[Design], notes_of: Callable[[Design], list[str]]
) -> list[str]:
    notes = dict(zip(designs.grid.corners(), map(notes_of, corners), strict=True))
    return merged(designs.grid, notes)


def _empty_changes(corners: Sequence[Design]) -> list[str]:
    """A line for a revision, or for actual mortality, that changes nothing in any design."""
    notes = []
    revisions = [getattr(design.mortality, "revision", None) for design in corners]
    if any(revisions) and all(_has_only(new, "time") for new in revisions if new):
        notes.append(
            "mortality.revision has no effect, since it gives only a time. Add a `table`, an "
            "`improvement` or a `multiplier`."
        )
    changes = [change for design in corners for change in design.mortality.actual]
    if changes and all(_has_only(change, "cohorts", "entry_times") for change in changes):
        notes.append(
            "mortality.actual has no effect, since it changes no rate. Add a `table`, an "
            "`age_shift`, a `multiplier` or `extra_years`."
        )
    return notes


def _has_only(settings: Settings, *names: str) -> bool:
    return set(settings.model_dump(exclude_defaults=True, warnings=False)) <= set(names)


def _has_prices(design: Design) -> bool:
    return design.market.has_prices(design.context)


def thin_tail_notes(corners: Sequence[Design]) -> list[str]:
    if not corners[0].market.independent:
        return []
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
    if not design.scheme.pays_benefit:
        idle[INFLATION] = f"a `{design.scheme.section}` study has no results in real terms"
    elif _has_prices(design):
        idle[INFLATION] = "the market has its own price index"
    elif not any(measure.real for measure in design.measures.values()):
        idle[INFLATION] = "no measure has `real: true`"
    for path in design.scheme.uses(design):
        idle.pop(path, None)
    return idle | design.scheme.idle(design)
