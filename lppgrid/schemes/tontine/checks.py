"""What a tontine refuses before it runs, and what it tells the user beforehand."""

import itertools

import numpy as np

from lppgrid.errors import InputError
from lppgrid.schemes.base import Design
from lppgrid.schemes.membership import check_ages
from lppgrid.schemes.tontine import fairness, roster
from lppgrid.schemes.tontine.roster import Roster
from lppgrid.schemes.tontine.settings import SABIN_RULES, SMALL_GROUP, TontineSettings


def check(tontine: TontineSettings, design: Design) -> None:
    _check_investment(tontine, design)
    members = roster.roster(tontine, design.context)
    key = "tontine.age" if tontine.members is None else "tontine.members"
    check_ages(members.groups, design.mortality, design.context, key)
    design.mortality.check_lives(members.lives, design.context)
    if any(group.guarantee for group in members.groups):
        raise InputError(
            "the census has guarantees, which a tontine does not give. Leave them unread with "
            "`columns: {guarantee: false}`. For a bequest, lower `pooled`.",
            key,
        )
    if tontine.solves_plans and (members.perfect or members.sizes.sum() > SMALL_GROUP):
        size = "a perfect pool" if members.perfect else f"{members.sizes.sum():,.0f}"
        raise InputError(
            f"{tontine.rule!r} solves for every pair of members at each death, so it takes at "
            f"most {SMALL_GROUP} members, not {size}. Use separable, or a smaller `pool_size`.",
            "tontine.rule",
        )
    if tontine.rule in SABIN_RULES and not members.perfect:
        _check_fairness(tontine, design, members)


def idle(tontine: TontineSettings, design: Design) -> dict[str, str]:
    rule, rows, found = tontine.rule, tontine.rows, {}
    for key, section in (("pi", "investment"), ("pooled", "tontine"), ("withdrawal", "tontine")):
        if None not in tontine.by_row(key, None):
            found[f"{section}.{key}"] = "every row of `members` has its own"
    if why := design.market.idle(design.investment.needs).get("investment.pi"):
        found |= {f"tontine.members.{row}.pi": why for row in range(len(rows))}
    for key, own in (("fee", "annuity"), ("plan", "plan")):
        if rule != own:
            found[f"tontine.{key}"] = f"it acts only under `rule: {own}`"
    if rule == "drawdown":
        keys = ["tontine.pooled", *(f"tontine.members.{row}.pooled" for row in range(len(rows)))]
        found |= dict.fromkeys(keys, "drawdown pools nothing")
    if not any(tontine.by_row("pooled", tontine.pooled)):
        found |= dict.fromkeys(("tontine.rule", "tontine.fee", "tontine.plan"), "nothing is pooled")
    if not tontine.draws_annuity:
        found["tontine.hurdle"] = "nobody withdraws at the annuity rate"
    if rule == "annuity" or (rule == "drawdown" and not tontine.draws_annuity):
        found["mortality.revision"] = "nothing is valued again after time 0"
    if tontine.perfect and not (design.market.random or design.mortality.stochastic):
        found["seed"] = "nothing in the study is random"
    return found


def remarks(tontine: TontineSettings, design: Design) -> list[str]:
    members = roster.roster(tontine, design.context)
    if not members.pools_level_withdrawal.any():
        return []
    if tontine.rule in ("separable", "gsa") and tontine.perfect:
        return [
            "In a perfect pool, what a level withdrawal leaves unspent passes to the tiny share "
            "who reach the table's last age. They can dominate mean_credit and mean_bequest, "
            "which are undiscounted. Read those at a finite pool_size."
        ]
    if tontine.rule != "annuity":
        return []
    found = [
        "Under rule: annuity the insurer keeps whatever a level withdrawal leaves in the pooled "
        "account. That is a loss in mean_gain, and the credits on it are not in mean_credit."
    ]
    lives = itertools.compress(members.lives, members.pools_level_withdrawal)
    lifespan = max(len(design.mortality.rates(life, design.context)) for life in lives)
    if lifespan > design.context.years:
        found.append(
            "Under rule: annuity a level withdrawal has no mean_gain or mean_credit until the run "
            f"outlasts its cohort. Raise `years` to {lifespan}."
        )
    return found


def _check_investment(tontine: TontineSettings, design: Design) -> None:
    investment = design.investment
    if investment.targeting:
        raise InputError(
            "volatility targeting steers one fund's benefit, and a tontine's members each hold "
            "their own mix. Use policy: fixed, or a `pool`.",
            "investment.policy",
        )
    if investment.brokerage:
        raise InputError(
            "is a fee on one fund's trades, which a tontine's separate accounts do not track. "
            "Use `expenses`.",
            "investment.brokerage",
        )
    for number, row in enumerate(tontine.rows):
        if row.pi is not None and row.pi + investment.real_estate > 1 + 1e-9:
            raise InputError(
                f"{row.pi:g} and real_estate {investment.real_estate:g} add up to more than 1. "
                "Lower either.",
                f"tontine.members.{number}.pi",
            )


def _check_fairness(tontine: TontineSettings, design: Design, members: Roster) -> None:
    """On the opening funds and the first year's assumed mortality."""
    q = np.array([design.mortality.rates(life, design.context)[0] for life in members.lives])
    cohorts, counts, deposits = members.accounts()
    per_unit = -np.log1p(-np.where(q < 1, q, 0)) * members.pooled
    risks = per_unit[cohorts] * deposits

    def name(account: int) -> str:
        group = members.groups[cohorts[account]]
        if group.deposits is None:
            return f"member {group.name}" if tontine.members else "the only member"
        return f"the member of {group.name} with {deposits[account]:,.0f}"

    key = "tontine.members" if tontine.members else "tontine.pool_size"
    try:
        mend = "Pool less of that fund, add members, or use rule: dgn."
        fairness.refuse_concentration(risks, counts, name, mend)
        key = "tontine.plan"
        plan = roster.wanted_plan(tontine, members.labels)
        if tontine.rule == "plan" and plan is not None:
            fairness.refuse_unfair(plan[np.ix_(cohorts, cohorts)], risks, counts, name)
    except InputError as error:
        raise InputError(error.message, key) from None
