"""What a study's assumptions imply, in words that can be checked against common sense."""

from collections.abc import Iterable, Sequence

from lppgrid.markets.summary import Summary, identity, summarise
from lppgrid.schemes import lives
from lppgrid.schemes.base import Design
from lppgrid.study.designs import Designs
from lppgrid.study.grid import Grid
from lppgrid.study.merging import settings_of

ASSETS = {"equity": "equity", "bond": "bonds", "real_estate": "real estate"}
# Each market takes a small simulation, so a grid with more than this has only some looked at.
_MOST_MARKETS = 16
_MOST_LINES = 6


def implied(designs: Designs) -> dict[str, str]:
    """Lines of text by their labels, for `plan`, the store and the report.

    A figure that changes over the grid is given as its range over the grid's corners.
    """
    corners = [designs.at(index) for index in designs.grid.corners()]
    markets = list(market_summaries(corners).values())
    members = _members(designs.grid, corners)
    return members | _returns(markets) | _yields(markets) | _mortality(corners)


def market_summaries(corners: Sequence[Design]) -> dict[tuple[object, ...], Summary]:
    """The summary of each market that the designs use, by its `identity`."""
    distinct = {identity(design.market, design.context): design for design in corners}
    used = [(key, d) for key, d in distinct.items() if "market" not in d.scheme.idle(d)]
    if len(used) > _MOST_MARKETS:
        used = [used[i * (len(used) - 1) // (_MOST_MARKETS - 1)] for i in range(_MOST_MARKETS)]
    return {key: summarise(design.market, design.context) for key, design in used}


def _members(grid: Grid, corners: Sequence[Design]) -> dict[str, str]:
    """The scheme's own facts. One that changes over the grid has a line for each value."""
    indices, lines = list(grid.corners()), {}
    facts = {i: design.scheme.facts(design) for i, design in zip(indices, corners, strict=True)}
    for label in dict.fromkeys(label for own in facts.values() for label in own):
        texts = {index: own[label] for index, own in facts.items() if label in own}
        values: dict[str, str] = {}
        for index, text in texts.items():
            if text not in values:
                settings = settings_of(grid, index, texts, indices)
                values[text] = f"{text}, for {settings}" if settings else text
        lines[label] = _lines(list(values.values()))
    return lines


def _returns(markets: Sequence[Summary]) -> dict[str, str]:
    lines = {}
    for asset, label in ASSETS.items():
        if found := [market.assets[asset] for market in markets if asset in market.assets]:
            mean = _range((returns.mean for returns in found), ".1%")
            volatility = _range((returns.volatility for returns in found), ".1%")
            lines[label] = f"mean return {mean} a year, volatility {volatility}"
    return lines


def _yields(markets: Sequence[Summary]) -> dict[str, str]:
    found = [market.negative_yields for market in markets if market.negative_yields is not None]
    if not found:
        return {}
    if not any(own.scenarios for own in found):
        return {"negative yields": "in 0% of scenarios"}
    scenarios = _range((own.scenarios for own in found), ".0%")
    years = _range((own.years for own in found), ".1%")
    return {"negative yields": f"at some time in {scenarios} of scenarios, and in {years} of years"}


def _mortality(corners: Sequence[Design]) -> dict[str, str]:
    found: dict[str, dict[int, list[float]]] = {}
    for design in corners:
        for name, age, rates in lives.bases(design):
            found.setdefault(name, {}).setdefault(age, []).append(lives.life_expectancy(rates))
    texts = []
    for name, by_age in found.items():
        ends = sorted({min(by_age), max(by_age)})
        figures = [f"{_range(by_age[age], '.1f')} years at {age}" for age in ends]
        texts.append(f"{name}: life expectancy {', '.join(figures)}")
    return {"mortality": _lines(texts)}


def _range(values: Iterable[float], style: str) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(f"{value:z{style}}" for value in (ordered[0], ordered[-1])))


def _lines(texts: list[str]) -> str:
    if len(texts) > _MOST_LINES:
        texts = [*texts[: _MOST_LINES - 1], f"{len(texts) - _MOST_LINES + 1} others"]
    return "\n".join(texts)
