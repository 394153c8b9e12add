// The terms of the chosen design and cohort, as a member would be told them: changes, cuts and death.

const OFTEN = { 1: "once a year", 2: "twice a year", 4: "every quarter", 6: "every two months", 12: "every month", 26: "every two weeks", 52: "every week" };
const often = (count) => OFTEN[count] ?? `${count} times a year`;
const poolHurdle = () => (Number.isFinite(fact("hurdle")) ? fact("hurdle") : valueOf("hurdle_rate"));
// The yearly change that a cohort's own hurdle rate makes before any adjustment, or 0.
const ownDrift = () => (1 + poolHurdle()) / (1 + fact("own_hurdle")) - 1 || 0;
const adjustmentsAYear = () => fact("adjustments_per_year") || fact("payments_per_year");
const windsUp = () => fact("wind_up.time") >= 0 || fact("wind_up.lives") > 0;
const sentences = (...texts) => texts.some(Boolean) && paragraph(texts.filter(Boolean).join(" "));

function changeTexts() {
  const [payments, indexation, smoothing] = ["payments_per_year", "indexation", "asset_smoothing"].map(fact);
  const adjustments = adjustmentsAYear();
  const hurdle = Number.isFinite(poolHurdle()) ? `${percent(poolHurdle(), 3)} a year` : "was assumed";
  return [
    sentences(
      payments === adjustments && `Your pension is paid and reviewed ${often(payments)}.`,
      payments > adjustments && `Your pension is paid ${often(payments)}, and reviewed ${often(adjustments)}.`,
      `The pool gains if the fund earns more than ${hurdle}, or if members die sooner than assumed. In the opposite cases it loses.`,
      ruleText(),
      smoothing * adjustments > 1 && `Investment gains and losses are counted in equal parts over ${counted(smoothing, "year")}.`,
      fact("pricing_table") === true && "New members' pensions are all priced on one mortality table, and any gain or loss from that is shared too.",
      fact("basis") === "cohort" && "Your cohort has a fund of its own, and shares nothing with others.",
      fact("limits.dead_band") > 0 && `An adjustment of under ${percent(fact("limits.dead_band"))} a year is not made.`,
      fact("limits.max_rise") >= 0 && `Adjustments add at most ${percent(fact("limits.max_rise"))} in a year.`),
    sentences(
      Math.abs(indexation) > 0 && `Apart from those adjustments, it is set to ${indexation > 0 ? "rise" : "fall"} by ${percent(Math.abs(indexation))} a year.`,
      ownDrift() !== 0 && `Your pension is priced on a return of ${percent(fact("own_hurdle"))}, not the pool's ${percent(poolHurdle(), 3)}. So it starts ${ownDrift() < 0 ? "higher, and falls" : "lower, and rises"} by ${percent(Math.abs(ownDrift()), 2)} a year before any adjustment.`),
    windsUp() && windUpText(),
  ];
}

function ruleText() {
  const [rule, theta, window] = ["rule", "theta", "window"].map(fact);
  const [low, high] = [fact("corridor.low"), fact("corridor.high")];
  const atOnce = ["staggered", "gradual"].includes(rule) && window * adjustmentsAYear() === 1;
  switch (atOnce ? "immediate" : rule) {
    case "immediate": return "Each gain or loss is passed on to pensions at the next review.";
    case "staggered": return window > 0 && `Each gain or loss is passed on to pensions in steps, over ${counted(window, "year")}.`;
    case "gradual": return window > 0 && `At each review, about ${percent(1 / window / adjustmentsAYear(), 2)} of the fund's surplus or deficit is passed on to pensions.`;
    case "escalation": return "Pensions move by the yearly rate of rise or fall that the fund could keep up for ever.";
    case "funded-ratio": return theta >= 0 && `For each 10% by which the fund falls short of the cost of the target pensions, or exceeds it, your pension is ${percent(theta / 10, 3)} below or above its target.`;
    case "corridor": return low >= 0 && high > 0 && `No adjustment is made while the fund holds between ${percent(low)} and ${percent(high)} of what pensions are expected to cost. Outside that range, they change by just enough to return to it.`;
    default: return typeof rule === "string" && `Gains and losses are passed on by the pool's own rule, “${rule}”, which this report cannot describe.`;
  }
}

function windUpText() {
  const [time, lives, loading] = ["wind_up.time", "wind_up.lives", "wind_up.loading"].map(fact);
  const when = [time >= 0 && `after ${counted(time, "year")}`, lives > 0 && `once fewer than ${fixed(lives, 0)} people are being paid`];
  return sentences(`The pool winds up ${when.filter(Boolean).join(", or ")}, and buys annuities.`,
    `Your pension is then adjusted one last time, to what the fund can buy${loading > 0 ? ` at ${percent(loading)} above the pool's own price` : ""}. After that it no longer depends on the fund.`);
}

function cutLimitsText() {
  const [most, floor] = [fact("limits.max_cut"), fact("limits.floor")];
  if (!(most < 1) && !(floor > 0)) {
    const noLimit = report.knowsEverySetting && !report.ownRules.includes(fact("rule")) ? ", and no limit is set on the size of a cut" : "";
    return paragraph(bold("Your pension can be cut"), `${noLimit}.`);
  }
  const base = fact("stated_pension") > 0 ? fact("stated_pension") : fact("initial_benefit");
  const unsure = fact("entry_time") < 0 || (isLater() && report.pricedAtEntry);
  const lowest = unsure ? `${percent(floor)} of your first pension` : `${money(floor * base)} a year`;
  return paragraph(bold(most === 0 ? "Adjustments do not cut your pension. " : "Your pension can be cut. "),
    most > 0 && most < 1 ? `Adjustments cut it by at most ${percent(most)} in a year${ownDrift() < 0 ? ", on top of your pension's own yearly fall" : ""}. ` : "",
    floor > 0 ? `It has a floor of ${lowest}. ` : "",
    `This protection ends if the fund runs out${windsUp() ? " or the pool winds up" : ""}.`);
}

function deathTexts() {
  const [share, age, guarantee, estate] = ["spouse_share", "spouse_age", "guarantee_years", "death_benefit"].map(fact);
  const [start, deposit] = [fact("initial_benefit"), fact("initial_deposit")];
  const texts = [];
  if (share > 0) {
    const spouse = Number.isFinite(age) ? `your spouse, who is ${age} at the start,` : "your spouse";
    texts.push(paragraph(`If ${spouse} outlives you, they get `, bold(`${percent(share, 4)} of your pension`),
      ` for life. On your first pension that would be ${money(share * start)} a year, and it goes up and down in the same way.`));
  }
  if (guarantee > 0 && guarantee > -fact("entry_time")) {
    const since = fact("stated_pension") > 0 ? "from now" : "from when you join";
    texts.push(paragraph("Your full pension is paid for ", bold(counted(guarantee, "year")), ` ${since}, even if you die sooner. It still goes up and down.`));
  }
  if (fact("has_money_back") > 0) {
    const paid = Number.isFinite(deposit) ? ` of ${money(deposit)}` : "";
    texts.push(paragraph(share > 0 ? "When you and your spouse have both died, your" : "Your", " estate gets ", bold("a refund"),
      ` of your deposit${paid}, less all the pension that has been paid. Once the payments pass the deposit, there is no refund.`));
  }
  if (estate > 0) texts.push(paragraph("Your estate gets ", bold(percent(estate)), " of the part of the fund that your death releases. Your first pension does not allow for this, so it tends to fall over time."));
  if (texts.length || !report.knowsEverySetting || Number.isNaN(guarantee)) return texts;
  return [paragraph("Your pension stops. There is no pension for a spouse and no refund to your estate: what is left pays the pensions of those who live longer.")];
}

function bequestText() {
  const bequest = valueOf("mean_bequest");
  if (!Number.isFinite(bequest)) return null;
  if (money(bequest) === money(0)) return paragraph("Your pension stops, and nothing is expected to go to your estate.");
  return paragraph("Your pension stops. On average, ", bold(money(bequest)), ` goes to the estate of a member like you over ${overTheRun()}.`);
}
