"""Settings that play no part, and so must not pass for assumptions."""

import json
from typing import Any

from lppgrid.investment.settings import Investment
from lppgrid.report.board.record import Record
from lppgrid.schemes.tile import is_under

_READ_BY_RULES = {
    "pool.theta": {"funded-ratio"},
    "pool.window": {"staggered", "gradual"},
    "pool.corridor": {"corridor"},
    "tontine.fee": {"annuity"},
}
# The value at which an option is off, or at which nobody would ask about it.
_UNREMARKABLE = {
    **dict.fromkeys(("guarantee", "death_benefit", "indexation", "years_running", "growth"), 0),
    **dict.fromkeys(("real_estate", "diversification", "brokerage", "credit_spread"), 0),
    **dict.fromkeys(("age_shift", "extra_years", "service", "dead_band", "floor"), 0),
    **dict.fromkeys(("when_underfunded", "multiplier", "max_cut"), 1),
    "asset_smoothing": 0,
    "money_back": False,
    "basis": "group",
    "compounding": "yearly",
    "mixing": "exact",
    "policy": "fixed",
    "model": "table",
    "kind": "plan",
    "values": "returns",
    "age_basis": "last",
}
# These say how a file is laid out, and nothing about the pool.
_FILE_LAYOUT = ("encoding", "separator", "decimal", "date_order", "columns")


def idle_settings(record: Record) -> set[str]:
    """The paths of the settings and sections that no design in the report uses.

    A store lists those that no design of its study uses. Older stores do not, and a selection can
    leave out the only designs that used one, so the common cases are also worked out here.
    """
    scheme = record.dataset.attrs["scheme"]
    idle = set(json.loads(record.dataset.attrs.get("idle", "[]")))
    policies = [
        Investment.model_validate({"policy": name}) for name in record.values("investment.policy")
    ]
    if policies:
        idle |= set.intersection(*(set(policy.idle()) for policy in policies))
    if rules := set(record.values(f"{scheme}.rule")):
        idle |= {path for path, readers in _READ_BY_RULES.items() if not readers & rules}
        idle |= {f"pool.{name}" for name in record.plugins if name not in rules}
    if record.values("pool.open") == [False]:
        idle.add("pool.entrants")
    adjustments = record.values("pool.adjustments_per_year") or record.values(
        "pool.payments_per_year"
    )
    if adjustments == [1] and record.values("pool.asset_smoothing") == [1]:  # One part, at once.
        idle.add("pool.asset_smoothing")
    if record.values("market.model") == ["path"]:
        idle |= {"investment.pi", "investment.mixing"}
    if record.values("db.kind") == ["annuity"]:
        idle |= {"market", "investment", "years"}
    names = record.study.get("measures") or {}
    if not any(True in record.values(f"measures.{name}.real") for name in names):
        idle.add("market.inflation")
    return idle


def plays_a_part(record: Record, idle: set[str], path: str, value: Any) -> bool:
    section, _, key = path.rpartition(".")
    if value in (None, {}, []) or any(is_under(path, other) for other in idle):
        return False
    if section.removeprefix("pool.") in record.plugins:  # Its keys mean what its author chose.
        return True
    if path.startswith("market") and record.study["market"].get("model") in record.plugins:
        return True
    return key not in _FILE_LAYOUT and value != _UNREMARKABLE.get(key)
