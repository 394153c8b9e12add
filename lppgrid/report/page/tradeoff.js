// Stability against fairness, with the efficient designs marked.

const MOST_CURVES = 11;
const MOST_POINTS = 41;

// About `most` evenly spread places along an axis, and the chosen one.
function thinned(axis, most) {
  const order = inOrder(axis);
  const stride = Math.ceil((order.length - 1) / (most - 1));
  return order.filter((place, i) => i % stride === 0 || i === order.length - 1 || place === chosen[axis.name]);
}

const isEfficient = (point, others) => !others.some(
  (other) => other.x <= point.x && other.y <= point.y && (other.x < point.x || other.y < point.y),
);

// A curve for each equity share, which runs along theta or else along the first other setting.
function tradeoffAxes() {
  const [stability, fairness] = ["sd_appr", "rmsd_rr"].map((name) => named(report.surfaces, name));
  if (!stability || !fairness || report.scenarios < 2) return null;
  const axes = varying.filter((axis) => axis.name !== "cohort" && stability.value.dims.includes(axis.name));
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
  say("tradeoff", ".design", designText(runs, curves));
  const groups = (curves ? thinned(curves, MOST_CURVES) : [null]).map((curve) => thinned(runs, MOST_POINTS)
    .map((place) => ({ [runs.name]: place, ...(curves && { [curves.name]: curve }) }))
    .map((cell) => ({ cell, x: denoised(at(stability.value, cell)), y: denoised(at(fairness.value, cell)) }))
    .filter(({ x, y }) => Number.isFinite(x + y)));
  const all = groups.flat();
  if (!all.length) return withoutChart("tradeoff", "These designs have no values for this cohort.");
  const names = curves ? thinned(curves, MOST_CURVES).map((place) => curves.labels[place]) : [];
  const traces = groups.map((points, i) => ({
    ...coordinates(points), ...curveStyle(i), mode: runs.numeric ? "lines+markers" : "markers",
    name: short(names[i] ?? "", 24), showlegend: Boolean(curves), customdata: points.map(({ cell }) => cell),
    hovertext: points.map(({ cell }) => hoverText(cell, stability, fairness)), hoverinfo: "text",
  }));
  const efficient = {
    ...coordinates(all.filter((point) => isEfficient(point, all))), name: "Efficient", mode: "markers", hoverinfo: "skip",
    marker: { symbol: "square-open", size: 15, color: INK, line: { width: 1.3 } }, cliponaxis: false,
  };
  const here = ring(denoised(at(stability.value)), denoised(at(fairness.value)), { name: "Chosen", showlegend: true });
  plot("tradeoff", [...traces, pointLabels(groups, runs), efficient, here], {
    xaxis: valueAxis("Instability: SD of average APPR (ratio)"),
    yaxis: valueAxis("Unfairness: RMSD of repayment ratio", all.some(({ y }) => y) ? {} : { range: [-0.002, 0.02] }),
    showlegend: true, legend: { ...LEGEND, title: { text: curves && !isNarrow() ? short(curves.title, 30) : "", font: { size: 12 } } },
  }, (point) => point.customdata);
  say("tradeoff", ".caption",
    "Further left is more stable, and lower is fairer. ", curves ? `Each curve is one value of “${curves.title}”. ` : "",
    `Points are labelled by “${runs.title}”.`, followingText(runs, curves),
    runs.labels.length > MOST_POINTS || curves?.labels.length > MOST_CURVES ? " The grid is too fine to show every design." : "",
    " A design is efficient if no other shown here is better on one count and as good on the other. That ignores the size of the pension.");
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
