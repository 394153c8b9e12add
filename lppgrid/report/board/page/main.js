// The controls, the parts that never change, and drawing the rest whenever a control moves.

const SCHEMES = { pool: "Lifetime pension pool", tontine: "Tontine", db: "Defined benefit" };
const SUMMARIES = { funnel: drawFunnel, horizons: drawHorizons, generations: drawGenerations };
// Each brings one control into line with the state, which a click on a chart may have changed.
const updates = [];

function control(id, title, texts, get, set) {
  const select = element("select", { id });
  texts.forEach((text, place) => select.append(element("option", { value: place }, text)));
  select.addEventListener("change", () => {
    set(select.selectedIndex);
    draw(select.closest("#map"));
  });
  updates.push(() => (select.selectedIndex = get()));
  return element("label", {}, title, select);
}

function choose(changes) {
  Object.assign(chosen, changes);
  draw();
}

// Taking the other axis's dimension swaps the two.
function setAxis(side, other, axis) {
  if (axis && view[other] === axis) view[other] = view[side] ?? varying.find((each) => each !== axis);
  view[side] = axis;
}

function addControls() {
  show("choice", varying.length > 0);
  const choice = (axis) => {
    const texts = axis.labels.map((_, place) => labelText(axis, place));
    return control(`choose-${axis.name}`, axis.title, texts, () => chosen[axis.name], (place) => (chosen[axis.name] = place));
  };
  const scopes = Object.keys(SCOPES);
  const scope = control("scope", "Compare designs for", Object.values(SCOPES), () => scopes.indexOf(audience.scope), (i) => (audience.scope = scopes[i]));
  document.getElementById("choices").append(...varying.map(choice));
  if (designAxes.length && cohorts) document.getElementById("choices").append(scope);
  if (designAxes.length) document.getElementById("choices").append(pinButton);
  const [titles, surfaces] = [varying.map(({ title }) => title), report.surfaces];
  const controls = [
    control("measure", "Measure", surfaces.map(({ title }) => title), () => surfaces.indexOf(view.surface), (i) => (view.surface = surfaces[i])),
    control("across", "Across", titles, () => varying.indexOf(view.x), (i) => setAxis("x", "y", varying[i])),
    control("up", "Upwards", ["The measure itself", ...titles], () => varying.indexOf(view.y) + 1, (i) => setAxis("y", "x", varying[i - 1])),
  ];
  document.getElementById("view").append(...controls.slice(0, varying.length > 1 ? 3 : 1));
}

function addHeader() {
  document.getElementById("scheme").textContent = SCHEMES[report.scheme] ?? report.scheme;
  document.getElementById("print").addEventListener("click", () => print());
}

function addAssumptions() {
  const row = ([name, value]) => element("tr", {}, rowHeading(name), element("td", {}, value));
  say("assumptions", ".tables", ...report.assumptions.map(({ title, rows }) => {
    return element("div", {}, element("h3", {}, title), element("table", {}, element("tbody", {}, ...rows.map(row))));
  }));
}

function addNotes() {
  const notes = report.cuts?.missing ? [["The statement gives no odds of a cut. ", ...withCode(report.cuts.missing)]] : [];
  for (const section of Object.keys(SUMMARIES)) {
    const [summary, title] = [report[section], part(section, "h2").textContent];
    if (summary?.missing) {
      notes.push([`The chart “${title}” is not shown. `, ...withCode(summary.missing)]);
    } else if (summary && Object.keys(summary.only).length) {
      const advice = withCode(" Narrow the report with `--sel DIM=VALUE` to see others.");
      notes.push([`${title}: the store is too large to cover in full, so this page has only ${coverage(summary)}.`, ...advice]);
    }
  }
  show("notes", notes.length > 0);
  say("notes", "ul", ...notes.map((note) => element("li", {}, ...note)));
}

function draw(onlyMap) {
  updates.forEach((update) => update());
  drawMap();
  if (onlyMap) return;
  drawPins();
  drawFigures();
  drawStatement();
  Object.entries(SUMMARIES).forEach(([section, drawOne]) => drawSummary(section, drawOne));
  drawTradeoff();
}

// Charts have a size in pixels, so they are drawn again for paper and for a new width.
function drawFor(paper) {
  printing = paper;
  draw();
}

addHeader();
addSummary();
document.querySelectorAll("figure").forEach(addSaveButton);
addControls();
addAssumptions();
addNotes();
draw();
addEventListener("beforeprint", () => drawFor(true));
addEventListener("afterprint", () => drawFor(false));
let width = document.body.clientWidth;
new ResizeObserver(() => {
  if (width !== (width = document.body.clientWidth)) requestAnimationFrame(() => draw());
}).observe(document.body);
