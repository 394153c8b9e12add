// Stability against fairness, with the efficient designs marked.

const MOST_CURVES = 7;
const MOST_POINTS = 11;

// About `most` evenly spread places along an axis, and the chosen one.
function thinned(axis, most) {
  const order = inOrder(axis);
  const stride = Math.ceil((order.length - 1) / (most - 1));
  return order.filter((place, i) => i % stride === 0 || i === order.length - 1 || place === chosen[axis.name]);
}

// Each of `costs` is better when lower. A design can look stable only because its pension is low.
function isEfficient(point, others) {
  const beats = ({ costs }) => costs.every((cost, i) => cost <= point.costs[i]) && costs.some((cost, i) => cost < point.costs[i]);
  return !others.some(beats);
}

function tradeoffPoint(cell, scope) {
  const read = (name) => (named(report.surfaces, name) ? denoised(at(scoped(named(report.surfaces, name), scope).value, cell)) : NaN);
  const [x, y, depletion] = ["sd_appr", "rmsd_rr", "depletion"].map(read);
  const lifetimePension = read("initial_benefit") * read("mean_appr");
  return { cell, x, y, depletion, costs: [x, y, depletion, -lifetimePension] };
}

// A curve for each equity share, which runs along theta or else along the first other setting.
function tradeoffAxes() {
  const [stability, fairness] = ["sd_appr", "rmsd_rr"].map((name) => named(report.surfaces, name));
  if (!stability || !fairness || report.scenarios < 2) return null;
  const axes = designAxes.filter((axis) => stability.cohort.value.dims.includes(axis.name));
  const sets = (path) => axes.find((axis) => axis.settings.includes(path));
  const pi = sets("investment.pi");
  const runs = sets("pool.theta") ?? axes.find((axis) => axis !== pi) ?? pi;
  return runs && { stability, fairness, runs, curves: pi === runs ? undefined : pi };
}

function drawTradeoff() {
  const axes = tradeoffAxes();
  if (!axes) return;
  const { stability, fairness, runs, curves } = axes;
  show("tradeoff");
  // The worst cohort differs from one measure to the next, so its figures make no one point.
  const scope = audience.scope === "worst" ? "whole" : audience.scope;
  const pointed = [stability, fairness, ...["initial_benefit", "mean_appr", "depletion"].flatMap((name) => named(report.surfaces, name) ?? [])];
  say("tradeoff", ".design", designText({ except: [runs, curves], scope }));
  const groups = (curves ? thinned(curves, MOST_CURVES) : [null]).map((curve) => thinned(runs, MOST_POINTS)
    .map((place) => ({ [runs.name]: place, ...(curves && { [curves.name]: curve }) }))
    .map((cell) => tradeoffPoint(cell, scope))
    .filter(({ x, y }) => Number.isFinite(x + y)));
  const all = groups.flat();
  if (!all.length) return withoutChart("tradeoff", "These designs have no values for this cohort.");
  const names = curves ? thinned(curves, MOST_CURVES).map((place) => curves.labels[place]) : [];
  const traces = groups.map((points, i) => ({
    ...coordinates(points), ...curveStyle(i), mode: runs.numeric ? "lines+markers" : "markers",
    name: short(names[i] ?? "", 24), showlegend: Boolean(curves), customdata: points.map(({ cell }) => cell),
    hovertext: points.map(({ cell }) => hoverText(cell, scope, ...pointed)), hoverinfo: "text",
  }));
  const tolerated = Math.max(report.depletionLimit, span(all.map(({ depletion }) => depletion))[0]);
  const isSound = (point) => point.depletion <= tolerated && point.costs.every(Number.isFinite);
  const risky = all.filter((point) => point.depletion > report.depletionLimit);
  const runsOut = {
    ...coordinates(risky), name: "Fund may run out", mode: "markers", hoverinfo: "skip",
    marker: { symbol: "x-thin", size: 12, line: { width: 1.5, color: "#b00020" } }, cliponaxis: false,
  };
  const efficient = {
    ...coordinates(all.filter((point) => isSound(point) && isEfficient(point, all))), name: "Efficient", mode: "markers", hoverinfo: "skip",
    marker: { symbol: "square-open", size: 15, color: INK, line: { width: 1.3 } }, cliponaxis: false,
  };
  const here = ring(tradeoffPoint({}, scope).x, tradeoffPoint({}, scope).y, { name: "Chosen", showlegend: true });
  plot(chartOf("tradeoff"), [...traces, pointLabels(groups, runs), efficient, runsOut, here], {
    xaxis: surfaceAxis(stability),
    yaxis: surfaceAxis(fairness, all.some(({ y }) => y) ? {} : { range: [-0.002, 0.02] }),
    showlegend: true, legend: { ...LEGEND, title: { text: curves && !isNarrow() ? short(curves.title, 30) : "", font: { size: 12 } } },
  }, (point) => point.customdata);
  say("tradeoff", ".caption",
    "Further left is more stable, and lower is fairer. ", curves ? `Each curve is one value of “${curves.title}”. ` : "",
    `Points are labelled by “${runs.title}”.`, followingText(runs, curves),
    runs.labels.length > MOST_POINTS || curves?.labels.length > MOST_CURVES ? " The grid is too fine to show every design." : "",
    " A design is efficient if no other shown here is better on one of four counts and as good on the rest: these two, the average lifetime pension, and the chance that the fund runs out.",
    risky.length ? ` A cross marks a design whose fund runs out in over ${percent(report.depletionLimit)} of ${SCENARIOS}. It is not called efficient if another runs out less often.` : "");
}

const coordinates = (points) => ({ x: points.map(({ x }) => x), y: points.map(({ y }) => y) });

function curveStyle(i) {
  const color = COLOURS[i % COLOURS.length];
  const dash = DASHES[Math.floor(i / COLOURS.length) % DASHES.length];
  return { line: { color, width: 1.5, dash }, marker: { color, size: 8, symbol: SYMBOLS[i % SYMBOLS.length] }, cliponaxis: false };
}

// The ends of each curve, or every category. Unseen markers keep the text clear of the seen ones.
function pointLabels(groups, runs) {
  const labelled = groups.flatMap((points) => points
    .map((point, j) => ({ ...point, side: runs.numeric && j ? "bottom center" : "top center" }))
    .filter((_, j) => !runs.numeric || j === 0 || j === points.length - 1));
  return {
    ...coordinates(labelled), mode: "markers+text", marker: { size: 20, opacity: 0 },
    text: labelled.map(({ cell }) => short(runs.labels[cell[runs.name]], 24)), textposition: labelled.map(({ side }) => side),
    textfont: { size: 11, color: "#55626f" }, hoverinfo: "skip", showlegend: false, cliponaxis: false,
  };
}
