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
const NUMBER_FORMATS = positions(6).map((places) => new Intl.NumberFormat("en-US", { minimumFractionDigits: places, maximumFractionDigits: places }));

function fixed(value, places) {
  if (Number.isNaN(value)) return "–";
  return NUMBER_FORMATS[places].format(value).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
}

const withCurrency = (digits) => digits.replace(/^−?(?=\d)/, (sign) => sign + report.currency);
const isPercentage = (form) => form === "percent" || form === "change";

function numberText(form, value, places) {
  if (Number.isNaN(value)) return "–";
  const digits = fixed(isPercentage(form) ? 100 * value : value, places);
  if (form === "money") return withCurrency(digits);
  if (form === "years") return `${digits} years`;
  return isPercentage(form) ? `${form === "change" && value > 0 ? "+" : ""}${digits}%` : digits;
}

// A share of which no case was seen may still be as large as this, which is rounded up.
const boundPlaces = Math.max(1 - Math.floor(Math.log10(100 * report.unseenBound)), 0);
const bound = Math.ceil(100 * report.unseenBound * 10 ** boundPlaces) / 10 ** boundPlaces;
const boundText = (share) => `${(share ? 100 - bound : bound).toFixed(boundPlaces)}%`;
const isUnseen = (surface, value, error) => surface.isShare && (value === 0 || value === 1) && error === 0;

function valueText(surface, value, error) {
  if (isUnseen(surface, value, error)) return `${value ? ">" : "<"}\u00a0${boundText(value)}`;
  const [text, smallest] = [numberText(surface.form, value, surface.places), 10 ** -(surface.places + 2)];
  // Nor may a rare case be rounded to none.
  if (surface.isShare && value > 0 && value < smallest / 2) return `<\u00a0${numberText("percent", smallest, surface.places)}`;
  return text;
}

// Empty if there is no error to give. A small one has more decimals, so that it does not pass for 0.
function errorText(surface, value, error) {
  if (!error || Number.isNaN(value)) return "";
  const form = { years: "plain", change: "percent" }[surface.form] ?? surface.form;
  const texts = [0, 1, 2].map((more) => numberText(form, error, surface.places + more));
  return `±\u00a0${texts.find((text) => /[1-9]/.test(text)) ?? texts[0]}`;
}

const withError = (surface, value, error) => `${valueText(surface, value, error)} ${errorText(surface, value, error)}`.trim();

// Money has the same decimals throughout the statement and the charts.
const moneyPlaces = report.surfaces.find(({ form }) => form === "money")?.places ?? 0;
const money = (amount) => numberText("money", amount, moneyPlaces);

const counted = (count, noun) => `${fixed(count, Number.isInteger(count) ? 0 : 1)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share, digits = 6) => `${Number((100 * share).toPrecision(digits))}%`;
const nextYears = (count) => (count === 1 ? "year" : `${count} years`);
const hasErrors = report.scenarios > 1 && !report.isHistory;
const SCENARIOS = report.isHistory ? "past periods" : "scenarios";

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

// The chosen design, or that which differs from it by `changes`, apart from the axes in `except`.
function designText({ except = [], changes = {}, scope = "cohort" } = {}) {
  const words = report.axes.filter((axis) => !except.includes(axis)).flatMap((axis) => {
    if (axis.name === "cohort" && scope !== "cohort") return SCOPES[scope];
    if (axis.name === "cohort" && !cohorts && axis.labels[0] === "members") return [];
    return `${axis.title}: ${labelText(axis, changes[axis.name] ?? chosen[axis.name])}`;
  });
  return [...report.fixed, ...words].join(" · ");
}

const SCOPES = { whole: "Pool as a whole", worst: "Worst cohort", cohort: "Chosen cohort" };

// A value above its standard error, and the name of the cohort if it is the worst one's.
function estimateCell(surface, scope, changes = {}) {
  const { value, error, which, names } = scoped(surface, scope);
  return amountCell(surface, at(value, changes), at(error, changes), names?.[at(which, changes)]);
}

function amountCell(surface, value, error, cohort = "") {
  const below = [errorText(surface, value, error), cohort && (cohort === "all" ? "all alike" : `“${cohort}”`)].filter(Boolean);
  return element("td", { className: "amount" }, bold(valueText(surface, value, error)), ...below.map((text) => element("small", {}, text)));
}

const rowHeading = (...children) => element("th", { scope: "row" }, ...children);

// `rows` are elements. A column of amounts has its heading flush right as well.
function table(head, rows) {
  const isAmount = (i) => rows.some((row) => row.children[i]?.matches(".amount"));
  const headings = head.map((title, i) => element("th", { scope: "col", className: isAmount(i) ? "amount" : "" }, title));
  headings.forEach((heading) => heading.classList.toggle("worst", heading.textContent.startsWith(SCOPES.worst)));
  const made = element("table", {}, element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...rows));
  made.classList.toggle("prose", !made.querySelector(".amount"));
  rows.forEach((row) => [...row.children].forEach((cell, i) => cell.classList.toggle("amount", isAmount(i))));
  made.style.setProperty("--columns", head.length - 1);
  return made;
}

// What the ± and the < in a part of the page mean, if it has any.
function errorsText(node) {
  const has = (sign) => [...node.querySelectorAll("td.amount")].some((cell) => sign.test(cell.textContent));
  const errors = "± is one standard error: how far a figure might move with other random scenarios. It does not cover the risk that the assumptions are wrong. ";
  const bounds = "A figure after < or > is a bound. Where no scenario had such a case, it is the most that could be missed, with 95% confidence. ";
  return (has(/±/) ? errors : "") + (has(/^[<>]/) ? bounds : "");
}
