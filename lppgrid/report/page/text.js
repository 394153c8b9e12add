// Numbers and terms in words. Text enters the page only as text nodes.

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const part = (section, selector) => document.querySelector(`#${section} ${selector}`);
const say = (section, selector, ...children) => part(section, selector).replaceChildren(...children);
const show = (section, shown = true) => (document.getElementById(section).hidden = !shown);
const bold = (text) => element("b", {}, text);
const withCode = (text) => text.split("`").map((piece, i) => (i % 2 ? element("code", {}, piece) : piece));

// By decimal places. Making one of these takes far longer than using it.
const NUMBER_FORMATS = positions(5).map((places) => new Intl.NumberFormat("en-US", { minimumFractionDigits: places, maximumFractionDigits: places }));

function fixed(value, places) {
  if (Number.isNaN(value)) return "–";
  return NUMBER_FORMATS[places].format(value).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
}

// The decimals that `lppgrid show` gives: whole money, and otherwise four places.
function formatter(units, values) {
  const large = largest(values) >= 100;
  const places = !large ? 4 : units.startsWith("currency") ? 0 : 2;
  return (value) => fixed(value, places);
}

// Money has the same decimals throughout, even on a surface that is 0 everywhere.
const isMoney = ({ units }) => units.startsWith("currency");
const amounts = [...report.surfaces.filter(isMoney).map(({ value }) => value), report.facts.initial_benefit];
const money = formatter("currency", amounts.map((array) => largest(array?.values ?? [])));
for (const surface of report.surfaces) {
  surface.text = isMoney(surface) ? money : formatter(surface.units, surface.value.values);
}

const counted = (count, noun) => `${fixed(count, 0)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share, digits = 6) => `${Number((100 * share).toPrecision(digits))}%`;
const withUnits = ({ title, units }) => (units ? `${title} (${units})` : title);
const withError = (text, value, error) => text(value) + (Number.isNaN(error) ? "" : ` ± ${text(error)}`);
const nextYears = (count) => (count === 1 ? "year" : `${count} years`);

// A rounded chance that never passes for impossible or for certain.
function chance(share) {
  if (share > 0 && share < 0.001) return "under 0.1%";
  return share > 0.99 && share < 1 ? "over 99%" : percent(share, 2);
}

// 0.975 is "39 out of 40".
function odds(share) {
  const isWhole = (total) => Math.abs(share * total - Math.round(share * total)) < 1e-7;
  const total = [10, 20, 40, 100, 200, 1000, 10000, 100000].find(isWhole);
  return total ? `${fixed(share * total, 0)} out of ${fixed(total, 0)}` : `${percent(share)} of`;
}

function labelText(axis, place) {
  const entry = axis.name === "cohort" && at(report.facts.entry_time, { cohort: place });
  if (entry) return `${axis.labels[place]} (${entry > 0 ? `joins in ${counted(entry, "year")}` : `joined ${counted(-entry, "year")} ago`})`;
  const followers = axis.followers.map((other) => `${other.title} ${other.labels[place]}`);
  return axis.labels[place] + (followers.length ? ` (${followers.join(", ")})` : "");
}

// The chosen design, apart from the dimensions in `except`.
function designText(...except) {
  const shown = report.axes.filter((axis) => !except.includes(axis));
  const words = shown
    .filter((axis) => axis.name !== "cohort" || axis.labels.length > 1 || axis.labels[0] !== "members")
    .map((axis) => `${axis.title}: ${labelText(axis, chosen[axis.name])}`);
  return [...report.fixed, ...words].join(" · ");
}

function gapText({ statistic, comparator, real }, years) {
  const period = years ? `the next ${nextYears(years)}` : "the horizon";
  const what = {
    min: `the lowest pension over ${period}`,
    mean: `the average pension over ${period}`,
    at: `the pension ${years ? `after ${counted(years, "year")}` : "at the horizon"}`,
  }[statistic];
  const words = { initial: "the starting pension", expected: "its expected value" };
  const from = words[comparator] ?? `${comparator.toLocaleString("en-US")} a year`;
  return `${what} falls below ${from}${real ? ", in today's money" : ""}`;
}

// What a surface means for the chosen design.
function meaning(surface) {
  const measure = named(report.measures, surface.name);
  const parent = report.measures.find(({ name }) => `${name}_shortfall` === surface.name);
  const terms = at((measure ?? parent)?.terms);
  if (terms && report.scenarios === 1) return `How far ${gapText(terms, terms.horizon)}.`;
  if (terms && measure) {
    const limit = `In ${odds(terms.level)} scenarios the gap is no larger than this.`;
    return `How far ${gapText(terms, terms.horizon)}. ${limit}`;
  }
  if (terms) {
    const worst = `on average in the worst ${odds(1 - terms.level)} scenarios`;
    return `How far ${gapText(terms, terms.horizon)}, ${worst}.`;
  }
  const level = at(report.facts.level);
  return level ? surface.meaning.replace("the worst", `the worst ${odds(1 - level)}`) : surface.meaning;
}
