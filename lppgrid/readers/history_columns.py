"""Which columns of a history hold its returns, and what their headings say that they are."""

import re
from typing import Literal

from pydantic import Field

from lppgrid.errors import InputError
from lppgrid.readers.account import ask, warn
from lppgrid.readers.choosing import Column, listing
from lppgrid.readers.history_riskless import RISKLESS_NAMES
from lppgrid.readers.history_table import HistoryFile, HistorySheet
from lppgrid.readers.history_units import REAL
from lppgrid.readers.tabular import Label

# The headings under which each series is found without help.
_USUAL = {
    "equity": ("equity_return", "equity", "equities", "total_return", "stock_return", "return"),
    "riskless": RISKLESS_NAMES,
    "price_index": ("CPI", "Consumer Price Index"),
    "inflation": ("inflation", "inflation rate"),
}
_PUBLISHED: dict[str, dict[str, tuple[str, ...]]] = {
    "french": {"equity": ("Mkt-RF",), "riskless": ("RF",)},
    "shiller": {
        "equity": ("P", "SP500"),
        "income": ("D", "Dividend"),
        "riskless": ("Rate GS10", "Long Interest Rate"),
    },
}
_EXCESS = (
    r"excess|premium|prämie|premie\b|prim[ae] de ri|(mkt|market|\brm).?rf"
    r"|\b(exc?|xs?) ?ret(urns?)?\b|\b(erp|xr)\b|überrendite"
    r"|([-−–]|minus|less|over|above|net of) ?(rf|cash|(t.?)?bills?|risk.?(free|less))\b"
)
_OVER_BONDS = r"(\s[-−–]|minus|less|over) (t\.? ?)?bonds?\b"
# Headings that leave open what equity's column holds, with the `values` that each may stand for.
_UNCLEAR = {
    "log-returns": r"\b(log|ln)(\b|ret)|continuously",
    "excess-returns": r"^er$|\bexc\b|prem\b|^(r ?)?mkt$",
}


class ReturnsFile(HistoryFile):
    """A daily, monthly or yearly history of equity and of the riskless asset."""

    equity_column: Label | None = Field(
        default=None,
        description="Column of equity, unless it has a name such as `equity_return`: words from "
        "its headings, the name of its series in a long file, or its letter.",
    )
    values: Literal["returns", "log-returns", "excess-returns", "levels"] = Field(
        default="returns",
        description="What the equity column holds. The riskless return is added to excess "
        "returns, which a heading such as `Mkt-RF` also announces.",
    )
    income_column: Label | None = Field(
        default=None,
        description="Column of dividends, to add to an equity column that holds prices alone. "
        "`none` says that it already includes them.",
    )
    income_per: Literal["row", "year"] | None = Field(
        default=None, description="Whether that column is the income of each row, or of a year."
    )
    income_units: Literal["percent", "decimal", "points"] | None = Field(
        default=None, description="Whether it is a yield, or is in the points of equity's index."
    )
    riskless_column: Label | None = Field(
        default=None,
        description="Column of riskless returns, unless it has a name such as `riskless_return`. "
        "`none` takes them as 0, which suits returns that are already in excess of them.",
    )
    riskless_per: Literal["row", "year"] | None = Field(
        default=None,
        description="Whether that column is the return of each row, or a yearly rate that is "
        "earned over the next row.",
    )
    riskless_units: Literal["percent", "decimal", "index"] | None = Field(
        default=None,
        description="The unit of that column, where it may differ from `units`. An `index` is the "
        "growing value of a deposit.",
    )


class ReplayFile(ReturnsFile):
    """A history that may also give bonds and consumer prices."""

    bond_column: Label | None = Field(
        default=None,
        description="Column of bonds' total returns, written like equity's. If left out, bonds "
        "earn the riskless return.",
    )
    price_index_column: Label | None = Field(
        default=None,
        description="Column of consumer prices, unless it is named `CPI`. `none` leaves it unread.",
    )
    inflation_column: Label | None = Field(
        default=None,
        description="Column of the change in consumer prices over each row, in place of an index. "
        "In a yearly file, one named `inflation` is found. `none` leaves it unread.",
    )


def columns_of(sheet: HistorySheet, options: ReturnsFile) -> dict[str, Column]:
    """The column of each series that is to be read, with equity first."""
    published = _PUBLISHED.get(sheet.source, {})

    def find(role: str) -> Column | None:
        setting = f"{role}_column"
        if given := getattr(options, setting):
            return None if given == "none" and role != "equity" else sheet.choose(given, setting)
        usual = (
            [(name,) for name in published[role]] if role in published else [_USUAL.get(role, ())]
        )
        return next(filter(None, (sheet.find(names, setting) for names in usual)), None)

    columns = {role: find(role) for role in ("equity", "riskless")}
    for role, mend in (("equity", ""), ("riskless", " to `none` if there is no such column, or")):
        if columns[role] is None and getattr(options, f"{role}_column") != "none":
            raise InputError(
                f"{sheet.name} has no column {_USUAL[role][0]!r}. Set `{role}_column`{mend} to one "
                f"of: {listing(sheet.columns)}."
            )
    equity = columns["equity"]
    assert equity is not None
    if options.income_column or _is_shillers_price(sheet.source, equity):
        columns["income"] = find("income")
    if isinstance(options, ReplayFile):
        columns["bond"] = find("bond")
        # Returns that are already real must not be deflated again.
        named = options.price_index_column or options.inflation_column
        for role in ("price_index", "inflation"):
            if getattr(options, f"{role}_column") or not (named or equity.says(REAL)):
                columns[role] = find(role)
    found = {role: column for role, column in columns.items() if column is not None}
    _check_real(found, options)
    return found


def equity_values(
    source: str, columns: dict[str, Column], options: ReturnsFile
) -> tuple[str, bool]:
    """What equity's column holds, as in `values`, and whether it is an excess return."""
    column, riskless = columns["equity"], columns.get("riskless")
    if options.values == "levels" or _is_shillers_price(source, column):
        return "levels", False
    if column.says(_OVER_BONDS) and riskless and not riskless.says("bond"):
        raise InputError(
            f"in {column.file}, {column} is a return over bonds, and not over {riskless}. Set "
            "`equity_column` to equity's own return."
        )
    excess = options.values == "excess-returns" or column.says(f"{_EXCESS}|{_OVER_BONDS}")
    doubts = [values for values, pattern in _UNCLEAR.items() if column.says(pattern)]
    if re.search("excess return", " ".join(column.titles), re.I) and not column.says("total"):
        doubts.append("excess-returns")
    if excess or not riskless:  # then it makes no difference
        doubts = [values for values in doubts if values != "excess-returns"]
    if doubts and "values" not in options.model_fields_set:
        ask(
            f"in {column.file}, {column} may hold {doubts[0].replace('-', ' ')}. Set "
            f"`values: {doubts[0]}` if it does, and `values: returns` if not."
        )
    return options.values, excess


def _check_real(columns: dict[str, Column], options: ReturnsFile) -> None:
    """Returns net of inflation must not be mixed with the others, nor be taken for them."""
    equity = columns["equity"]
    for role in ("income", "riskless", "bond"):
        other = columns.get(role)
        if other and other.says(REAL) != equity.says(REAL) and not other.says("dividend yield"):
            # A user who names both may know that a heading leaves out the word.
            sure = role == "income" or not getattr(options, f"{role}_column")
            (ask if sure else warn)(
                f"in {equity.file}, only one of {equity} and {other} is headed as real. Set "
                f"`equity_column` and `{role}_column` to two nominal columns, or two real ones."
            )
            return
    if equity.says(REAL) and isinstance(options, ReplayFile):
        warn(
            f"{equity.file} is read as real returns, {equity}. All results are then in real terms, "
            "so give the hurdle in real terms too, and set no `inflation`."
        )


def _is_shillers_price(source: str, column: Column) -> bool:
    return source == "shiller" and column.is_called(*_PUBLISHED["shiller"]["equity"])
