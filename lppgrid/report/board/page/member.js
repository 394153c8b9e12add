// The statement for a member: the first pension, and what the measures say of its future.

function memberParts() {
  const start = fact("initial_benefit");
  if (!Number.isFinite(start)) return {};
  const measures = report.measures.map((measure) => ({ ...measure, terms: at(measure.terms) }))
    .filter(({ name, terms }) => terms && Number.isFinite(valueOf(name)));
  const ofKind = (kind) => measures.filter(({ terms }) => terms.kind === kind);
  const risks = ofKind("benefit-at-risk").map((measure) => riskOf(measure, start));
  const one = report.scenarios === 1;
  const isPool = report.scheme === "pool";
  return {
    "What you start on": [startText(start)],
    "How your pension changes": isPool ? changeTexts() : [],
    Cuts: [isPool && cutLimitsText(), ...ofKind("cut").map(({ name, terms }) => cutText(terms, valueOf(name), valueOf(`${name}_yearly`))), cutFromPathsText()],
    [one ? "What happens in this scenario" : "What to expect"]: [...ofKind("pension").map(pensionText), ...ofKind("stable-years").map(stableText), ...(one ? risks.map(riskText) : [])],
    "How low it could go, and how often": one ? [] : risks.map(riskText),
    "When you die": isPool ? deathTexts() : [bequestText()],
    "It can be worse": [...(one ? [] : risks.slice(0, 1).map(tailText)), runningOutText(), paragraph(closingText())],
  };
}

function closingText() {
  if (report.isHistory) return "This is what would have happened in the past. It is not a forecast, and the future can be worse than any period on record.";
  if (report.scenarios === 1) return "This is one scenario, not a forecast. It does not say how likely this outcome is, or how bad others could be.";
  return "None of these figures is a guarantee or a worst case. Markets and lifespans can turn out worse than the model allows.";
}

function startText(start) {
  const [age, entry, deposit, stated] = ["entry_age", "entry_time", "initial_deposit", "stated_pension"].map(fact);
  const pension = bold(`${money(start)} a year`);
  if (stated > 0) {
    if (money(start) === money(stated)) return paragraph("This year's adjustment leaves your pension at ", pension, ".");
    const change = `${start < stated ? "cuts" : "raises"} it by ${percent(Math.abs(start / stated - 1), 3)}`;
    return paragraph(`Your pension has been ${money(stated)} a year. This year's adjustment ${change}, to `, pension, ".");
  }
  if (entry < 0) return paragraph(`You joined ${counted(-entry, "year")} ago, and your pension is now `, pension, ".");
  const when = `${entry > 0 ? ` in ${counted(entry, "year")}` : ""}${Number.isFinite(age) ? ` at age ${age}` : ""}`;
  const paid = Number.isFinite(deposit) ? ` with ${money(deposit)}` : "";
  const unsure = entry > 0 && report.pricedAtEntry;
  return paragraph(when || paid ? `Joining${when}${paid}, you` : "You", ` start on a pension of ${unsure ? "about " : ""}`, pension,
    unsure ? ", depending on life expectancy at that time." : ".");
}

const isLater = () => fact("entry_time") > 0;
const periodText = (years) => (isLater() ? `your first ${nextYears(years)}` : `the next ${nextYears(years)}`);
const afterText = (years) => `${counted(years, "year")} ${isLater() ? "after you join" : "from now"}`;
const yearly = (amount, { real }) => `${money(amount)} a year${real ? " in today's money" : ""}`;
const futuresOf = ({ omitted }) => (at(omitted) > 0 ? `${FUTURES} in which anybody of your cohort is alive then` : FUTURES);

function thinText({ terms, omitted }) {
  const beyond = (report.scenarios - (at(omitted) || 0)) * Math.min(terms.level, 1 - terms.level);
  return hasErrors && beyond < 10 - 1e-6 ? " Too few scenarios were run to rely on this figure." : "";
}

// "In 39 out of 40 futures, ", or "Here, " if there is only one.
function usually(measure) {
  if (report.scenarios === 1) return ["Here, "];
  return ["In ", bold(measure.terms.level === 0.5 ? "half" : odds(measure.terms.level)), `${measure.terms.level === 0.5 ? " of" : ""} ${futuresOf(measure)}, `];
}

function cutFromPathsText() {
  const place = report.cuts?.only && within(report.cuts);
  const share = place ? at(report.cuts.share, place) : NaN;
  return share >= 0 && cutText(report.cuts.terms, share, at(report.cuts.yearly, place));
}

function cutText(terms, share, shareOfYears) {
  const size = terms.size ? ` by more than ${percent(terms.size)}` : "";
  const cut = terms.real ? `what your pension can buy falls${size}` : `your pension is cut${size}`;
  const years = terms.horizon ? periodText(terms.horizon) : overTheRun();
  const period = terms.horizon === 1 ? `in ${years}` : `in at least one of ${years}`;
  const often = shareOfYears > 0 ? ` Overall, that happens in ${chance(shareOfYears)} of those years.` : "";
  if (report.scenarios === 1) return share ? paragraph(`Here, ${cut} ${period}.`, often) : paragraph(`Here, there is no ${terms.real ? "real " : ""}cut${size.replace(" by", " of")} in ${years}.`);
  const unseen = hasErrors && (share === 0 || share === 1);
  const how = unseen ? `${share ? "over" : "under"} ${boundText(share)}` : share ? chance(share) : "none";
  return paragraph("In ", bold(how), ` of ${FUTURES}, ${cut} ${period}.`, often);
}

function pensionText(measure) {
  const { name, terms } = measure;
  const when = terms.age === null ? afterText(terms.time) : `at age ${terms.age}`;
  const amount = terms.relative ? `${percent(valueOf(name), 3)} of your first pension${terms.real ? ", after inflation" : ""}` : yearly(valueOf(name), terms);
  if (report.scenarios === 1) return paragraph(`Here, your pension ${when} is `, bold(amount), ".");
  return paragraph(...usually(measure), `your pension ${when} is `, bold(`at least ${amount}`), ". In the rest it is lower.", thinText(measure));
}

function stableText(measure) {
  const { name, terms } = measure;
  const near = terms.two_sided ? `within ${percent(terms.tolerance)} of` : `at or above ${percent(1 - terms.tolerance)} of`;
  const years = counted(Math.floor(10 * valueOf(name) + 1e-4) / 10, "year");
  return paragraph(...usually(measure), `your pension${terms.real ? ", after inflation," : ""} stays ${near} your first pension for `,
    bold(report.scenarios > 1 ? `at least ${years}` : years), ".", thinText(measure));
}

// Benefit at risk is the comparator less a quantile of the statistic, which is the `floor`.
function riskOf(measure, start) {
  const { name, terms } = measure;
  const [from, unit] = [at(measure.comparator), terms.relative ? at(measure.first) : 1];
  const snapped = (amount) => (Math.abs(amount) < 1e-6 * start ? 0 : amount);
  const subject = {
    min: `your lowest pension over ${periodText(terms.horizon)}`,
    mean: `your average pension over ${periodText(terms.horizon)}`,
    at: `your pension ${afterText(terms.horizon)}`,
  }[terms.statistic];
  const [gap, floor, tail] = [unit * valueOf(name), from - unit * valueOf(name), from - unit * valueOf(`${name}_shortfall`)].map(snapped);
  return { ...measure, from, subject, gap, floor, tail };
}

function comparison({ name, terms, from, gap }) {
  const known = Number.isFinite(from);
  const expected = known ? `the ${money(from)} that is expected` : "what is expected";
  const reference = { initial: "your first pension", expected }[terms.comparator] ?? `${money(from)} a year`;
  if (gap === 0) return `the same as ${reference}`;
  const share = known && from > 0 ? ` (${chance(Math.abs(gap) / from)})` : "";
  const size = Number.isFinite(gap) ? money(Math.abs(gap)) + share : `${percent(Math.abs(valueOf(name)), 3)} of your first pension`;
  return `${size} ${valueOf(name) > 0 ? "less" : "more"} than ${reference}`;
}

function riskText(risk) {
  const { name, terms, subject, floor, gap } = risk;
  // The statistic leaves out the first payment, so it can lie above it.
  const later = gap < 0 && terms.comparator === "initial" && terms.statistic === "min" ? ", after the first payment," : "";
  if (report.scenarios === 1) {
    const that = terms.comparator === "expected" ? "" : ` That is ${comparison(risk)}.`;
    return Number.isFinite(floor) && paragraph(`Here, ${subject}${later} is `, bold(yearly(floor, terms)), `.${that}`);
  }
  if (floor <= 0) return paragraph("In at least ", bold(odds(1 - terms.level)), ` ${futuresOf(risk)}, ${subject} is `, bold("nothing at all"), `.${thinText(risk)}`);
  const lead = [...usually(risk), `${subject}${later} is `];
  const rest = ` In the other ${odds(1 - terms.level).replace(/ of$/, "")} it can be lower.${thinText(risk)}`;
  if (Number.isFinite(floor)) return paragraph(...lead, bold(`at least ${yearly(floor, terms)}`), `. That is ${comparison(risk)}.`, rest);
  return paragraph(...lead, bold(`${gap !== 0 && valueOf(name) > 0 ? "at most" : "at least"} ${comparison(risk)}`), terms.real ? ", in today's money." : ".", rest);
}

function tailText({ terms, subject, floor, tail }) {
  if (!(tail < floor) || money(tail) === money(floor)) return null;
  return paragraph(`Across the worst ${odds(1 - terms.level)} ${FUTURES}, ${subject} is `, bold(yearly(tail, terms)), " on average, and in some it is lower still.");
}

function runningOutText() {
  const [depletion, ruin, time] = ["depletion", "ruin", "mean_depletion_time"].map(valueOf);
  if (ruin > 0) return paragraph(`Over ${overTheRun()}, `, bold(chance(ruin)), " of members like you live to a payment that their own fund cannot meet in full.");
  if (depletion === 0 && hasErrors) return paragraph(`The fund did not run out in any of these futures. That puts the chance at under ${boundText(0)}, but does not rule it out.`);
  if (!(depletion > 0)) return null;
  const where = report.scenarios === 1 ? ["In this scenario"] : ["In ", bold(chance(depletion)), ` of ${FUTURES}`];
  const age = Math.round(fact("entry_age") + time - fact("entry_time"));
  const then = age >= fact("entry_age") && age <= 110 ? `, when you would be ${age}` : "";
  const when = time >= 0 ? ` That first happens after ${counted(Math.round(time), "year")}${report.scenarios > 1 ? " on average" : ""}${then}.` : "";
  return paragraph(...where, `, the fund runs out at some time in ${overTheRun()}, and pensions cannot be paid in full.`, when);
}
