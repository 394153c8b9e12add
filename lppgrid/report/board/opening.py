"""The summary that a report opens with: what was compared, what is recommended, and warnings."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lppgrid.measures.whole_pool import weighting
from lppgrid.report.board import axes
from lppgrid.report.board.assumptions import listed
from lppgrid.report.board.blocks import Amount, Block, Heading, Paragraph, Table
from lppgrid.report.board.figures import CHANGE, Estimate, Figure
from lppgrid.report.board.recommendation import Recommendation, limit_parts
from lppgrid.report.board.record import Record
from lppgrid.report.board.settings_text import MONEY, RULES, setting_text, with_table_names, wording
from lppgrid.schema.settings import number
from lppgrid.store.selection import grid_dims
from lppgrid.sweep.analysis.cautions import open_pool_note

_RELATIONS = {"<": "under", ">": "over", "<=": "at most", ">=": "at least", "!=": "other than"}

Figures = Mapping[str, Figure]


def opening_summary(
    record: Record,
    figures: Sequence[Figure],
    opening: Mapping[str, int],
    recommendation: Recommendation | None,
    thinning: str | None,
) -> list[Block]:
    """`record` is of every design, and `figures` of those that `thinning` says are left.

    `opening` is the place among those of the design that stands for the recommendation.
    """
    by_name = {figure.name: figure for figure in figures}
    blocks = list(_compared(record))
    if thinning:
        blocks.append(Paragraph(thinning, "caption"))
    if recommendation:
        blocks += _verdict(record, by_name, recommendation)
    blocks += _warnings(record, by_name, recommendation)
    if recommendation:
        blocks += _limits(record, by_name, recommendation)
        blocks += _outcome(record, by_name, opening, recommendation)
    else:
        blocks += _ranges(record, figures)
    if any(figure.whole for figure in figures):
        whole = f"The pool as a whole is the mean of its cohorts, {weighting(record.dataset)}."
        cohort = "A cohort is a group of like members who join at the same time."
        blocks.append(Paragraph(f"{whole} {cohort}", "caption"))
    return blocks


def design_count(record: Record) -> int:
    return math.prod(record.dataset.sizes[dim] for dim in grid_dims(record.dataset))


def _compared(record: Record) -> Iterator[Block]:
    designs, scenarios = design_count(record), record.scenarios
    subject = f"Each of {designs:,} designs was" if designs > 1 else "One design was"
    if record.is_history:
        tested = "replayed on one period of market history. That shows what would have happened"
        if scenarios > 1:
            tested = (
                f"replayed on {scenarios:,} overlapping periods of market history. They are not "
                "independent, so there are no standard errors. They show what would have happened"
            )
        tested += ", and not how likely it is to happen again"
    elif scenarios == 1:
        tested = "run on one scenario, which says nothing of how likely it is"
    else:
        tested = f"tested on {'the same ' if designs > 1 else ''}{scenarios:,} scenarios, "
        tested += "each a possible future for markets and lifespans"
    yield Heading("What was compared" if designs > 1 else "What was tested")
    yield Paragraph(f"{subject} {tested}.")
    rows = [
        (axes.title(record, name), listed(axes.labels(record, name)), _explanation(record, name))
        for name in record.swept
    ]
    if any(explanation for *_, explanation in rows):
        yield Table(("Setting", "Values", "What it is"), rows)
    elif rows:
        yield Table(("Setting", "Values"), [row[:2] for row in rows])


def _explanation(record: Record, name: str) -> str:
    path = record.swept[name]
    rules = record.dataset[name].values.ravel().tolist() if path.endswith(".rule") else []
    lines = [f"{rule}: {RULES[rule]}." for rule in rules if rule in RULES]
    return "\n".join(lines) or wording(path).explanation


def _verdict(record: Record, figures: Figures, found: Recommendation) -> Iterator[Block]:
    goal, feasible = found.goal, found.optimum.feasible
    objective = _title(record, figures, str(goal.objective))
    best = f"{'highest' if goal.maximize else 'lowest'} {objective[0].lower()}{objective[1:]}"
    if not feasible:
        heading = "No design meets the limits"
        text = "This is the nearest miss, and not a recommendation. The limits were:"
    else:
        heading = f"The {found.title.lower()}"
        among = "the designs that meet these limits:" if goal.where else "all the designs."
        text = f"It has the {best} of {among}"
    yield Heading(heading)
    sound = feasible and not found.objection
    yield Paragraph(_design_text(record, found.design), "verdict" if sound else "miss")
    yield Paragraph(text)
    for limit in goal.where:
        yield Paragraph(_limit_text(record, figures, limit), "item")
    if feasible and not sound:
        yield Paragraph(f"It is not recommended as it stands, because {found.objection}.")


def _warnings(record: Record, figures: Figures, found: Recommendation | None) -> Iterator[Block]:
    attrs, notes = record.dataset.attrs, []
    if not attrs.get("complete", True):
        notes.append("The run is unfinished. Figures may be missing, or rest on few scenarios.")
    notes += found.optimum.notes if found else ()
    # The optimum's notes cover only its own design, and the rest of the report covers them all.
    if open_pool := open_pool_note(record.dataset):
        notes.append(open_pool)
    notes += str(attrs.get("notes", "")).splitlines()
    if not notes:
        return
    yield Heading("Warnings")
    for note in dict.fromkeys(notes):
        yield Paragraph(with_table_names(note), "caution")
    used = set(re.findall(r"[\w.]*\w", " ".join(notes)))
    titles = {name: _title(record, figures, name) for name in (*figures, *record.swept)}
    key = [
        f"`{name}` is “{title}”"
        for name, title in titles.items()
        if name in used and name.replace("_", " ") not in title.lower().split()
    ]
    if any(re.search(r"\btimes? 0\b", note) for note in notes):
        key.append("time 0 is the start of the run")
    if any(re.search(r"\b0\.\d+\b(?!%)", note) for note in notes):
        key.append("a fraction such as 0.05 is 5%")
    if key:
        yield Paragraph(f"In these warnings, {'; '.join(key)}.", "caption")


def _limits(record: Record, figures: Figures, found: Recommendation) -> Iterator[Block]:
    """With several cohorts, the one that comes nearest to each limit."""
    limits = found.optimum.limits
    if limits.empty or len(found.optimum.cohorts) < 2:
        return
    rows = []
    for limit in limits.to_dict("records"):
        cells: list[str | Amount] = [_limit_text(record, figures, limit["limit"])]
        cells.append(_cohort_text(limit["cohort"]) or "all alike")
        for source in ("predicted", "simulated") if found.optimum.simulated else ("predicted",):
            value, error = limit[source], limit[f"{source}_se"]
            amount = Amount(limit["surface"], value, error)
            cells.append(f"{value:.1%}" if limit["relative"] else amount)
        rows.append(cells)
    head = ["Limit", "Cohort nearest to it", "Its figure", "Check on fresh scenarios"]
    yield Heading("Each limit must hold for every cohort")
    yield Table(head[: len(rows[0])], rows)


def _outcome(
    record: Record, figures: Figures, opening: Mapping[str, int], found: Recommendation
) -> Iterator[Block]:
    optimum, neighbour = found.optimum, found.at_neighbour
    columns = {found.title: optimum.predicted}
    if optimum.simulated:
        columns["Check on fresh scenarios"] = optimum.simulated
    if neighbour:
        columns["Nearby design that was run"] = neighbour.predicted
    asked = {found.goal.objective, *re.findall(r"\w+", " ".join(found.goal.where))}
    head, rows = ["Measure", *columns], []
    if has_worst := any(figure.worst for figure in figures.values()):
        head.append("Worst cohort in that design" if neighbour else "Worst cohort")
    for name, figure in figures.items():
        if not (figure.leading or name in asked) or name not in optimum.predicted:
            continue
        row: list[str | Amount] = [figure.title]
        for values in columns.values():
            row.append(Amount(name, values.get(name, math.nan), values.get(f"{name}_se", math.nan)))
        rows.append([*row, _worst(figure, opening)] if has_worst else row)
    if len(optimum.cohorts) > 1:
        yield Heading("What it gives the pool as a whole, and the worst cohort")
    elif record.dataset.sizes.get("cohort", 1) > 1:
        yield Heading("What it gives those who join at the start")
    else:
        yield Heading("What it gives")
    yield Table(head, rows)
    if neighbour:
        run = record.dataset.isel(found.neighbour)
        design = {name: run[name].item() for name in record.swept}
        meets = " and meets every limit" if neighbour.feasible else ", which breaks a limit"
        meets = meets if found.goal.where else ""
        yield Paragraph(
            "This design lies between those that were run, so its figures are interpolated. The "
            f"detail that follows starts from the nearest that was run{meets}: "
            f"{_design_text(record, design)}.",
            "caption" if neighbour.feasible else "caution",
        )


def _ranges(record: Record, figures: Sequence[Figure]) -> Iterator[Block]:
    several, has_worst = design_count(record) > 1, any(figure.worst for figure in figures)
    if several:
        head = ["Lowest", "Highest", *(["Worst cohort in any design"] if has_worst else [])]
    else:
        head = ["Pool as a whole", "Worst cohort"] if has_worst else ["Value"]
    rows = []
    for figure in (figure for figure in figures if figure.leading):
        row: list[str | Amount] = [figure.title]
        for highest in (False, True) if several else (False,):
            row.append(_amount(figure, figure.overall, _extreme(figure.overall, highest)))
        if has_worst:
            row.append(
                _worst(figure, _extreme(figure.worst or figure.each, figure.higher_is_worse))
            )
        rows.append(row)
    whole = ", for the pool as a whole" if has_worst else ""
    yield Heading(f"The range across the designs{whole}" if several else "The main figures")
    yield Table(["Measure", *head], rows)
    if several:
        how = "`lppgrid report` recommends one with `--maximize` or `--minimize`, and `--where`."
        yield Paragraph(f"No design is recommended, as no objective was given. {how}", "caption")


def _extreme(estimate: Estimate, highest: bool) -> dict[str, int]:
    """The place of the lowest or the highest value."""
    values = -estimate.value.values if highest else estimate.value.values
    place = np.unravel_index(np.where(np.isnan(values), np.inf, values).argmin(), values.shape)
    return {str(dim): int(at) for dim, at in zip(estimate.value.dims, place, strict=True)}


def _amount(figure: Figure, estimate: Estimate, place: Mapping[str, int]) -> Amount:
    value, error = (float(own.isel(place, missing_dims="ignore").values.item()) for own in estimate)
    return Amount(figure.name, value, error)


def _worst(figure: Figure, place: Mapping[str, int]) -> Amount | str:
    if not figure.worst or figure.worst_cohort is None:
        return ""
    cohort = figure.worst_cohort.isel(place, missing_dims="ignore").values.item()
    return _amount(figure, figure.worst, place)._replace(cohort=_cohort_text(cohort))


def _title(record: Record, figures: Figures, name: str) -> str:
    return figures[name].title if name in figures else axes.title(record, name)


def _cohort_text(label: object) -> str:
    return axes.cohort_label(label) if isinstance(label, str) else ""


def _design_text(record: Record, design: Mapping[str, object]) -> str:
    """An interpolated value has three digits, since sampling error makes more meaningless."""
    parts = []
    for name in (name for name in record.swept if name in design):
        value = design[name]
        if isinstance(value, float) and value not in record.dataset[name].values:
            value = float(f"{value:.3g}") if abs(value) < 100 else round(value)
        parts.append(f"{axes.title(record, name)}: {axes.label(record, name, value)}")
    return " · ".join(parts)


def _limit_text(record: Record, figures: Figures, text: str) -> str:
    """A limit such as `depletion<=1%` in words."""
    name, relation, written = limit_parts(text)
    try:
        value = number(written)
    except ValueError:
        limit = with_table_names(written.strip("'\""))
    else:
        if name not in figures:
            limit = axes.label(record, name, value)
        elif figures[name].form == MONEY and "%" in written:
            limit = f"{written} of the first pension"
        elif figures[name].form == CHANGE:
            limit = f"{100 * value:+.6g}%"
        else:
            limit = setting_text(name, value, record.currency, figures[name].form)
    words = filter(None, [f"{_title(record, figures, name)}:", _RELATIONS.get(relation), limit])
    return " ".join(words)
