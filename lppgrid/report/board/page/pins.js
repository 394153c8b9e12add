// Two to four designs side by side: their figures, and their funnels on one scale.

const MOST_PINS = 4;
const LETTERS = "ABCD";

const chosenDesign = () => Object.fromEntries(designAxes.map(({ name }) => [name, chosen[name]]));
const isSameDesign = (one, other) => designAxes.every(({ name }) => one[name] === other[name]);
const openingDesign = chosenDesign();
const pins = firstPins();

// Every design, if there are so few, and otherwise the recommended one.
function firstPins() {
  if (designAxes.reduce((count, axis) => count * axis.labels.length, 1) > MOST_PINS) return report.openingDesign ? [openingDesign] : [];
  return designAxes.reduce((designs, axis) => designs.flatMap((design) => inOrder(axis).map((place) => ({ ...design, [axis.name]: place }))), [{}]);
}

const pinButton = element("button", { id: "pin", type: "button" });
pinButton.addEventListener("click", () => togglePin(chosenDesign()));

function togglePin(design) {
  const place = pins.findIndex((pin) => isSameDesign(pin, design));
  if (place < 0) pins.push(design);
  else pins.splice(place, 1);
  drawPins();
}

function drawPins() {
  if (!designAxes.length) return;
  const pinned = pins.some((pin) => isSameDesign(pin, chosen));
  pinButton.disabled = !pinned && pins.length === MOST_PINS;
  pinButton.textContent = pinButton.disabled ? "Four are pinned" : pinned ? "Unpin" : "Pin to compare";
  show("pins", !printing || pins.length > 1);
  say("pins", ".hint", pins.length > 1 ? "" : `Choose ${pins.length ? "another" : "a"} design with the controls above, and press “Pin to compare”. Up to four stand side by side here, and are printed with the report.`);
  say("pins", ".design", pins.length ? designText({ except: designAxes, scope: audience.scope }) : "");
  say("pins", ".figures", ...(pins.length ? [pinsTable()] : []));
  say("pins", ".caption", errorsText(part("pins", ".figures")));
  drawPinnedFunnels();
}

function pinsTable() {
  const head = pins.map((pin, i) => {
    const remove = element("button", { type: "button", className: "on-screen", ariaLabel: `Unpin design ${LETTERS[i]}` }, "Unpin");
    remove.addEventListener("click", () => togglePin(pin));
    const standing = report.openingDesign && isSameDesign(pin, openingDesign) ? [element("small", {}, report.openingDesign)] : [];
    return element("div", {}, ...standing, `Design ${LETTERS[i]}`, remove);
  });
  const settings = designAxes.map((axis) => element("tr", { className: "setting" },
    rowHeading(axis.title), ...pins.map((pin) => element("td", { className: "amount" }, labelText(axis, pin[axis.name])))));
  const figures = report.surfaces
    .filter(({ name, leading }) => leading || name === report.objective || named(report.measures, name.replace(/_yearly$/, "")))
    .map((surface) => figureRow(surface, rowHeading(surface.title), pins.map((pin) => estimateCell(surface, audience.scope, pin))));
  return table(["", ...head], [...settings, ...figures]);
}

function drawPinnedFunnels() {
  const funnel = report.funnel;
  document.querySelectorAll("#pins .chart").forEach((chart) => Plotly.purge(chart));
  say("pins", ".funnels");
  say("pins", ".of-funnels");
  if (!funnel || pins.length < 2 || document.getElementById("pins").hidden) return;
  if (funnel.missing) return say("pins", ".of-funnels", "There are no funnels to compare. ", ...withCode(funnel.missing));
  const places = pins.map((pin) => within(funnel, pin));
  const extent = funnelExtent(funnel, places.filter(Boolean));
  pins.forEach((pin, i) => {
    const [chart, design] = [element("div", { className: "chart half" }), designText({ changes: pin })];
    const figure = element("figure", {}, chart);
    Object.assign(chart.dataset, { title: `Design ${LETTERS[i]}: ${funnel.title.toLowerCase()}`, design });
    addSaveButton(figure);
    part("pins", ".funnels").append(element("div", {}, element("h3", {}, `Design ${LETTERS[i]}`), element("p", { className: "design" }, design), figure));
    if (places[i] && plotFunnel(chart, funnel, places[i], extent, { design: pin, legend: false })) return;
    figure.replaceWith(element("p", { className: "caption" }, places[i] ? "There is nothing to draw for this design." : `The store is too large to draw every funnel. This page has them for ${coverage(funnel)}.`));
  });
  say("pins", ".of-funnels", "The charts share one scale. ", funnelCaption(funnel, extent));
}
