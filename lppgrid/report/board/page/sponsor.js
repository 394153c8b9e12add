// What the chosen design means for a plan's sponsor, or for an annuity's seller.

const roughly = (amount) => (Math.abs(amount) < 1e6 ? money(amount)
  : withCurrency(amount.toLocaleString("en-US", { notation: "compact", compactDisplay: "long", maximumSignificantDigits: 3 }).replace("-", "−")));

function sponsorParts() {
  const level = report.scenarios > 1 && at(report.facts.level);
  const sentence = (name, words, form = roughly) => Number.isFinite(valueOf(name)) && paragraph(...words(bold(form(valueOf(name)))));
  const usually = level && ["In ", bold(odds(level)), ` ${FUTURES}`];
  const worst = level && `the worst ${odds(1 - level)} ${FUTURES}`;
  const thin = level && hasErrors && report.scenarios * (1 - level) < 10 - 1e-6 && paragraph("Too few scenarios were run to rely on these figures.");
  return {
    "What it is expected to cost": [
      sentence("mean_cost", (cost) => [`Contributions over ${overTheRun()}, with the deficit at the end, have a present value of `, cost, report.scenarios > 1 ? " on average." : "."]),
      sentence("mean_surplus", (surplus) => ["Not counted against that, the surplus left at the end has a present value of ", surplus, report.scenarios > 1 ? " on average." : "."]),
      sentence("fair_premium", (premium) => ["An annuity whose first yearly payment is 1 has an expected present value of ", premium, "."], (value) => fixed(value, 2)),
    ],
    "How high it could go, and how often": level ? [
      sentence("cost_var", (cost) => [...usually, ", the cost is at most ", cost, "."]),
      sentence("loading", (loading) => [...usually, ", a loading of ", loading, " on that premium covers the payments."], (value) => percent(value, 3)),
      thin,
    ] : [],
    "It can be worse": [
      level && sentence("cost_cvar", (cost) => [`Across ${worst}, the cost is `, cost, " on average."]),
      sentence("mean_claim", (claim) => ["If the sponsor fails, any deficit falls to a guarantor. Allowing for the chance of that, the claim has an expected present value of ", claim, "."]),
      paragraph("None of these figures is a worst case. The future can turn out worse than the model allows."),
    ],
  };
}
