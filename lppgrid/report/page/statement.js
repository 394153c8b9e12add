// What the chosen design means for a member or a sponsor, in words and money.
// Each sentence needs its own figures and terms, and is left out if one of them is unknown.

const paragraph = (...children) => element("p", {}, ...children);
const valueOf = (name) => at(named(report.surfaces, name)?.value);
const roughly = (amount) => (Math.abs(amount) < 1e6 ? money(amount)
  : amount.toLocaleString("en-US", { notation: "compact", compactDisplay: "long", maximumSignificantDigits: 3 }));
const overTheRun = () => (at(report.facts.years) ? `the ${nextYears(at(report.facts.years))} modelled` : "the years modelled");

function drawStatement() {
  const forMembers = report.scheme !== "db";
  const parts = forMembers ? memberParts() : sponsorParts();
  const said = Object.entries(parts).filter(([, paragraphs]) => paragraphs.some(Boolean));
  show("statement", said.length > 0);
  say("statement", "h2", `What it means for ${forMembers ? "a member" : named(report.surfaces, "loading") ? "the annuity's seller" : "the sponsor"}`);
  say("statement", ".design", designText());
  say("statement", ".words", ...said.flatMap(([title, paragraphs]) => [element("h3", {}, title), ...paragraphs.filter(Boolean)]));
  say("statement", ".caption",
    report.scenarios > 1 ? `Each “future” is one of ${counted(report.scenarios, "scenario")} simulated on the assumptions below. ` : "",
    "Amounts are rounded, in the study's currency",
    forMembers ? ", before tax, and as paid at the time unless marked as today's money. Pensions are for a member who is still alive." : ".");
}

function memberParts() {
  const start = at(report.facts.initial_benefit);
  if (!Number.isFinite(start)) return {};
  const risks = report.measures.map((measure) => riskOf(measure, start)).filter(Boolean);
  const one = report.scenarios === 1;
  const warning = one ? "This is one scenario, not a forecast. It does not say how likely this outcome is, or how bad others could be."
    : "None of these figures is a guarantee or a worst case. Markets and lifespans can turn out worse than the model allows.";
  return {
    "What you start on": [startText(start)],
    [one ? "What happens in this scenario" : "How low it could go, and how often"]: risks.map(riskText),
    "It can be worse": [...(one ? [] : risks.slice(0, 1).map(tailText)), runningOutText(), paragraph(warning)],
  };
}

function startText(start) {
  const [age, entry, deposit] = ["entry_age", "entry_time", "initial_deposit"].map((name) => at(report.facts[name]));
  const pension = bold(`${money(start)} a year`);
  const moves = " It can then go up or down.";
  if (entry < 0) return paragraph(`You joined ${counted(-entry, "year")} ago, and your pension is now `, pension, ". It can go up or down.");
  const when = `${entry > 0 ? ` in ${counted(entry, "year")}` : ""}${Number.isFinite(age) ? ` at age ${age}` : ""}`;
  const paid = Number.isFinite(deposit) ? ` with ${money(deposit)}` : "";
  const unsure = entry > 0 && report.pricedAtEntry;
  return paragraph(when || paid ? `Joining${when}${paid}, you` : "You", ` start on a pension of ${unsure ? "about " : ""}`, pension,
    unsure ? ", depending on life expectancy at that time." : ".", report.scheme === "pool" ? moves : "");
}

// Benefit at risk is the comparator less a quantile of the statistic, which is the `floor`.
function riskOf(measure, start) {
  const [terms, from, atRisk] = [at(measure.terms), at(measure.comparator), valueOf(measure.name)];
  if (!terms || !Number.isFinite(atRisk)) return null;
  const snapped = (amount) => (Math.abs(amount) < 1e-6 * start ? 0 : amount);
  const years = nextYears(terms.horizon);
  const later = at(report.facts.entry_time) > 0;
  const period = later ? `your first ${years}` : `the next ${years}`;
  const subject = {
    min: `your lowest pension over ${period}`,
    mean: `your average pension over ${period}`,
    at: `your pension ${counted(terms.horizon, "year")} ${later ? "after you join" : "from now"}`,
  }[terms.statistic];
  return {
    terms, from, subject, gap: snapped(atRisk), floor: snapped(from - atRisk),
    tail: snapped(from - valueOf(`${measure.name}_shortfall`)), omitted: at(measure.omitted),
    amount: (value) => `${money(value)} a year${terms.real ? " in today's money" : ""}`,
  };
}

function comparison({ terms, from, gap }) {
  const known = Number.isFinite(from);
  const expected = known ? `the ${money(from)} that is expected` : "what is expected";
  const reference = { initial: "your starting pension", expected }[terms.comparator] ?? `${money(from)} a year`;
  if (gap === 0) return `the same as ${reference}`;
  const share = known && from > 0 ? ` (${chance(Math.abs(gap) / from)})` : "";
  return `${money(Math.abs(gap))}${share} ${gap > 0 ? "less" : "more"} than ${reference}`;
}

function riskText(risk) {
  const { terms, subject, floor, gap, amount } = risk;
  // The statistic leaves out the first payment, so it can lie above it.
  const later = gap < 0 && terms.comparator === "initial" && terms.statistic === "min" ? ", after the first payment," : "";
  if (report.scenarios === 1) {
    const that = terms.comparator === "expected" ? "" : ` That is ${comparison(risk)}.`;
    return Number.isFinite(floor) && paragraph(`Here, ${subject}${later} is `, bold(amount(floor)), `.${that}`);
  }
  const futures = risk.omitted > 0 ? "futures in which anybody of your cohort is alive then" : "futures";
  const thin = (report.scenarios - (risk.omitted || 0)) * (1 - terms.level) < 10 - 1e-6 ? " Too few scenarios were run to rely on this figure." : "";
  if (floor <= 0) return paragraph("In at least ", bold(odds(1 - terms.level)), ` ${futures}, ${subject} is `, bold("nothing at all"), `.${thin}`);
  const lead = ["In ", bold(odds(terms.level)), ` ${futures}, ${subject}${later} is `];
  const rest = ` In the other ${odds(1 - terms.level).replace(/ of$/, "")} it can be lower.${thin}`;
  if (Number.isFinite(floor)) return paragraph(...lead, bold(`at least ${amount(floor)}`), `. That is ${comparison(risk)}.`, rest);
  return paragraph(...lead, bold(`${gap > 0 ? "at most" : "at least"} ${comparison(risk)}`), terms.real ? ", in today's money." : ".", rest);
}

function tailText({ terms, subject, floor, tail, amount }) {
  if (!(tail < floor) || amount(tail) === amount(floor)) return null;
  return paragraph(`Across the worst ${odds(1 - terms.level)} futures, ${subject} is `, bold(amount(tail)), " on average, and in some it is lower still.");
}

function runningOutText() {
  const [depletion, ruin] = [valueOf("depletion"), valueOf("ruin")];
  if (ruin > 0) return paragraph(`Over ${overTheRun()}, `, bold(chance(ruin)), " of members like you live to a payment that their own fund cannot meet in full.");
  if (depletion === 0 && report.scenarios > 1) return paragraph("The fund did not run out in any of these futures, but that does not rule it out.");
  if (!(depletion > 0)) return null;
  const where = report.scenarios === 1 ? ["In this scenario"] : ["In ", bold(chance(depletion)), " of futures"];
  return paragraph(...where, `, the fund runs out at some time in ${overTheRun()}, and a pension cannot be paid in full.`);
}

function sponsorParts() {
  const level = report.scenarios > 1 && at(report.facts.level);
  const sentence = (name, words, form = roughly) => Number.isFinite(valueOf(name)) && paragraph(...words(bold(form(valueOf(name)))));
  const usually = level && ["In ", bold(odds(level)), " futures"];
  const worst = level && `the worst ${odds(1 - level)} futures`;
  const thin = level && report.scenarios * (1 - level) < 10 - 1e-6 && paragraph("Too few scenarios were run to rely on these figures.");
  return {
    "What it is expected to cost": [
      sentence("mean_cost", (cost) => [`Contributions over ${overTheRun()}, with the deficit at the end, have a present value of `, cost, report.scenarios > 1 ? " on average." : "."]),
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
