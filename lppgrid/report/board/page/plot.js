// What all charts share. The colours are Okabe and Ito's, and a scale that only ever darkens.

const INK = "#1b2733";
const BLUE = "#0072b2";
const ORANGE = "#d55e00";
const COLOURS = [BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"];
const DASHES = ["solid", "dash", "dot", "dashdot"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon", "star"];
const SCALE = ["#fdfbe0", "#e0f0c4", "#b5e0bf", "#86cdc6", "#62b0d0", "#5a8fd0"];
const NUMERALS = { separatethousands: true, exponentformat: "B", minexponent: 6 };
const LEGEND = { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", itemclick: false, itemdoubleclick: false };
// What A4 and Letter paper hold between the margins, in pixels.
const PAPER = { width: 670, height: 270, tall: 340, half: 325 };
const PICTURE = { format: "png", width: 1000, height: 640, scale: 2 };
let printing = false;

// Plotly reads tags and entities in every string, so all text goes through here.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const short = (text, most) => plain(text.length > most ? `${text.slice(0, most - 1)}…` : text);
// A cohort's name ends with its year of joining, which may be all that tells it from another.
const shortInMiddle = (text, most) => plain(text.length > most ? `${text.slice(0, most - 8)}…${text.slice(-7)}` : text);
const lines = (...texts) => texts.map((text) => short(text, 90)).join("<br>");
const isNarrow = () => !printing && innerWidth <= 640;
const isCompact = () => printing || isNarrow();
const wrapped = (text) => text.match(/\S.{0,49}(?=\s|$)|\S{50}/g).slice(0, 3).map(plain).join("<br>");

const levelLine = (y) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: ORANGE, width: 1, dash: "dash" } });

// Rounding error must neither set an axis's scale nor decide which design is better.
const denoised = (value) => Math.round(value * 1e6) / 1e6;

function valueAxis(title, more = {}) {
  return {
    title: { text: wrapped(title), standoff: 12, font: { size: isCompact() ? 12 : 14 } },
    automargin: true, fixedrange: true, zeroline: false, showline: true,
    gridcolor: "#e8ecf0", linecolor: "#a9b5c0", ticks: "outside", tickcolor: "#a9b5c0",
    ...NUMERALS,
    ...more,
  };
}

// How the ticks of an axis or a colour bar write a surface's values.
function ticksOf({ form }) {
  if (isPercentage(form)) return { tickformat: ",.3~%" };
  return form === "money" ? { tickprefix: plain(report.currency) } : {};
}

const withUnits = ({ title, form }) => (form === "years" && !/^Years/.test(title) ? `${title} (years)` : title);
const surfaceAxis = (surface, more = {}) => valueAxis(withUnits(surface), { ...ticksOf(surface), ...more });

// An axis along a dimension, which shows its labels wherever they are placed.
function labelAxis(axis, more = {}) {
  const order = inOrder(axis);
  const stride = Math.ceil(order.length / (isNarrow() ? 7 : 14));
  const ticks = order.filter((_, i) => i % stride === 0);
  return valueAxis(axis.title, {
    tickvals: ticks.map((place) => axis.places[place]),
    ticktext: ticks.map((place) => shortInMiddle(axis.labels[place], isNarrow() ? 14 : 24)),
    showgrid: false,
    ...more,
  });
}

const ring = (x, y, more = {}) => ({
  x: [x], y: [y], mode: "markers", hoverinfo: "skip", showlegend: false, cliponaxis: false,
  marker: { symbol: "circle-open", size: 20, color: ORANGE, line: { width: 3 } },
  ...more,
});

// The area between two lines, broken wherever they have no value.
function band(x, low, high, name, opacity) {
  const outline = { x: [], y: [] };
  let run = [];
  for (const i of positions(x.length + 1)) {
    if (Number.isFinite(low[i] + high[i])) {
      run.push(i);
    } else if (run.length) {
      const back = [...run].reverse();
      outline.x.push(...[...run, ...back].map((j) => x[j]), null);
      outline.y.push(...run.map((j) => low[j]), ...back.map((j) => high[j]), null);
      run = [];
    }
  }
  return { ...outline, name, mode: "none", fill: "toself", fillcolor: `rgba(0,114,178,${opacity})`, hoverinfo: "skip" };
}

// `pick` is given a clicked point, and answers with the changes to the chosen design.
function plot(chart, traces, layout, pick) {
  chart.closest("figure").hidden = false;
  const paper = { width: chart.matches(".half") ? PAPER.half : PAPER.width, height: chart.matches(".tall") ? PAPER.tall : PAPER.height };
  const size = printing ? paper : { width: chart.clientWidth, height: chart.clientHeight };
  // Margins that were fitted to one width can be left behind at another.
  if (chart.layout && chart.layout.width !== size.width) Plotly.purge(chart);
  Plotly.react(chart, traces, {
    ...size,
    font: { family: getComputedStyle(document.body).fontFamily, size: isCompact() ? 11 : 13, color: INK },
    margin: { l: 10, r: 16, t: 16, b: 10 },
    legend: LEGEND,
    hoverlabel: { bgcolor: "white", bordercolor: "#a9b5c0", font: { color: INK }, align: "left" },
    hovermode: "closest", dragmode: false,
    ...layout,
  }, { displayModeBar: false });
  chart.setAttribute("role", "img");
  chart.setAttribute("aria-label", chartTitle(chart));
  chart.removeAllListeners("plotly_click");
  if (pick) chart.on("plotly_click", ({ points }) => choose(pick(points[0])));
}

const chartOf = (section) => part(section, ".chart");
const chartTitle = (chart) => chart.dataset.title ?? chart.closest("section").querySelector("h2").textContent;

function addSaveButton(figure) {
  const button = element("button", { type: "button", className: "save on-screen" }, "Save as picture");
  button.addEventListener("click", () => savePicture(figure.querySelector(".chart")));
  figure.append(button);
}

// The picture carries its title and its design, since it will be seen without the page.
function savePicture(chart) {
  const design = chart.dataset.design ?? chart.closest("section").querySelector(".design").textContent;
  const subtitle = (design.match(/\S.{0,139}(?=\s|$)/g) ?? []).slice(0, 2).map(plain).join("<br>");
  const title = { text: short(chartTitle(chart), 95), subtitle: { text: subtitle }, x: 0.02, y: 0.95, yanchor: "top", font: { size: 20 } };
  const layout = { ...chart.layout, title, font: { ...chart.layout.font, size: 14 }, margin: { l: 80, r: 40, t: 130, b: 70 } };
  const filename = `${chartTitle(chart)} ${design}`.toLowerCase().match(/[\p{L}\d]+/gu).join("-").slice(0, 100);
  return Plotly.downloadImage({ data: chart.data, layout }, { ...PICTURE, filename });
}

function withoutChart(section, ...reason) {
  part(section, "figure").hidden = true;
  say(section, ".caption", ...reason);
}
