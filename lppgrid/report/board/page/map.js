// One surface over the grid: contours, tiles, a line or bars, as its axes allow.

const MOST_DOTS = 1000;
const view = { surface: openingSurface(), x: varying[0], y: designAxes[1] };

// The objective, or else the first measure that differs across both axes, since a level map says nothing.
function openingSurface() {
  const across = designAxes.slice(0, 2).map(({ name }) => name);
  const moves = ({ cohort }) => across.every((dim) => cohort.value.dims.includes(dim));
  const candidates = [named(report.surfaces, report.objective), ...report.measures.map(({ name }) => named(report.surfaces, name)), ...report.surfaces];
  return candidates.find((surface) => surface && moves(surface)) ?? report.surfaces[0];
}

function hoverText(changes, scope, ...surfaces) {
  const labels = Object.entries(changes).map(([dim, place]) => {
    const axis = named(report.axes, dim);
    return `${axis.title}: ${labelText(axis, place)}`;
  });
  const values = surfaces.map((surface) => {
    const { value, error, which, names } = scoped(surface, scope);
    const cohort = names?.[at(which, changes)];
    return `${surface.title}: ${withError(surface, at(value, changes), at(error, changes))}${cohort ? ` (${cohort})` : ""}`;
  });
  return lines(...values, ...labels);
}

function followingText(...axes) {
  const sentences = axes.flatMap((axis) => axis?.followers.map(({ title }) => ` “${title}” changes with “${axis.title}”.`) ?? []);
  return sentences.join("");
}

function drawMap() {
  const { x, y } = view;
  if (!x) return;
  show("map");
  const scope = cohorts && [x, y].includes(cohorts) ? "cohort" : audience.scope;
  const surface = { ...view.surface, ...scoped(view.surface, scope), scope };
  const moves = surface.meaning.dims.some((dim) => dim === x.name || dim === y?.name);
  say("map", ".design", designText({ except: [x, y], scope }));
  say("map", ".lead", bold(`${surface.title}. `), moves ? "For the chosen design: " : "", at(surface.meaning));
  chartOf("map").dataset.title = surface.title;
  const how = y ? drawArea(surface, x, y) : drawLine(surface, x);
  if (!how) return withoutChart("map", "This measure has no value for any of these designs.");
  const hint = element("span", { className: "on-screen" }, " Point at a design for its value, or click to choose it.");
  say("map", ".caption", how, followingText(x, y), hint);
}

const cellText = (surface, cell) => valueText(surface, at(surface.value, cell), at(surface.error, cell));

function drawLine(surface, axis) {
  const order = inOrder(axis);
  const cells = order.map((place) => ({ [axis.name]: place }));
  const values = cells.map((cell) => denoised(at(surface.value, cell)));
  if (!values.some(Number.isFinite)) return null;
  const x = order.map((place) => axis.places[place]);
  const trace = {
    x, y: values, hovertext: cells.map((cell) => hoverText(cell, surface.scope, surface)), hoverinfo: "text", showlegend: false,
    error_y: { array: cells.map((cell) => at(surface.error, cell)), color: INK, thickness: 1, width: 3, visible: hasErrors },
  };
  const line = { mode: "lines+markers", line: { color: BLUE }, marker: { size: x.length > 30 ? 4 : 8 } };
  const bars = {
    type: "bar", width: 0.6, marker: { color: order.map((place) => (place === chosen[axis.name] ? "#f0a868" : SCALE[4])) },
    ...(x.length <= 12 && { text: cells.map((cell) => plain(cellText(surface, cell))), textposition: "auto", insidetextanchor: "middle", textangle: 0, textfont: { color: INK } }),
  };
  const traces = axis.numeric ? [{ ...trace, ...line }, ring(axis.places[chosen[axis.name]], denoised(at(surface.value)))] : [{ ...trace, ...bars }];
  plot(chartOf("map"), traces, { xaxis: labelAxis(axis), yaxis: surfaceAxis(surface) }, (point) => cells[point.pointIndex]);
  const whiskers = cells.some((cell) => at(surface.error, cell) > 0) ? " Whiskers are one standard error." : "";
  return `The ${axis.numeric ? "ring" : "orange bar"} marks the chosen ${axis === cohorts ? "cohort" : "design"}.${whiskers}`;
}

function drawArea(surface, across, up) {
  const cells = inOrder(up).map((row) => inOrder(across).map((column) => ({ [across.name]: column, [up.name]: row })));
  const z = cells.map((row) => row.map((cell) => at(surface.value, cell)));
  const [low, high] = span(z.flat());
  if (low > high) return null;
  // Contours would invent values between categories and across gaps.
  const flat = valueText(surface, low) === valueText(surface, high);
  const smooth = across.numeric && up.numeric && !flat && z.flat().every(Number.isFinite);
  const [xs, ys] = [across, up].map((axis) => (smooth ? axis : evenly(axis)));
  const [x, y] = [xs, ys].map((axis) => inOrder(axis).map((place) => axis.places[place]));
  const area = {
    x, y, z, hoverinfo: "text", hovertext: cells.map((row) => row.map((cell) => hoverText(cell, surface.scope, surface))),
    colorscale: SCALE.map((colour, i) => [i / (SCALE.length - 1), colour]), showscale: !flat,
    colorbar: colourBar(surface),
    ...(flat && { zmin: low - 1, zmax: low + 3 }),
  };
  const here = ring(xs.places[chosen[across.name]], ys.places[chosen[up.name]]);
  const ends = (places) => [places[0] - 0.5 * !smooth, places.at(-1) + 0.5 * !smooth];
  const layout = { xaxis: labelAxis(xs, { range: ends(x) }), yaxis: labelAxis(ys, { range: ends(y) }) };
  const pick = (point) => cells[y.indexOf(point.y)][x.indexOf(point.x)];
  if (smooth) {
    plot(chartOf("map"), [...contours(area, surface, high - low), here], layout, pick);
    const dots = x.length * y.length > MOST_DOTS ? "" : ", which are the dots";
    return `Contours are drawn between the designs that were run${dots}. The ring marks the chosen design.`;
  }
  const [[column], [row]] = [here.x, here.y];
  const frame = { type: "rect", x0: column - 0.5, x1: column + 0.5, y0: row - 0.5, y1: row + 0.5, line: { color: ORANGE, width: 3 } };
  plot(chartOf("map"), [tiles(area, surface, cells)], { ...layout, shapes: [frame] }, pick);
  return `The frame marks the chosen design.${z.flat().some(Number.isNaN) ? " Blank cells have no value." : ""}`;
}

function evenly(axis) {
  const places = [];
  inOrder(axis).forEach((place, rank) => (places[place] = rank));
  return { ...axis, places };
}

function colourBar(surface) {
  const bar = { thickness: 14, outlinewidth: 0, ...NUMERALS, ...ticksOf(surface) };
  if (!isNarrow()) return { ...bar, xpad: 18, title: { text: wrapped(withUnits(surface)), side: "right", font: { size: isCompact() ? 12 : 14 } } };
  return { ...bar, orientation: "h", y: 1.03, nticks: 4, tickangle: 0 };
}

function contours(area, surface, range) {
  const labelformat = isPercentage(surface.form) ? ",.3~%" : range < 1e6 ? ",.6~r" : "";
  const labels = { showlabels: true, labelfont: { size: 11, color: INK }, labelformat };
  const dots = {
    x: area.y.flatMap(() => area.x), y: area.y.flatMap((y) => area.x.map(() => y)),
    mode: "markers", marker: { size: area.x.length * area.y.length > 150 ? 3 : 5, color: INK, opacity: 0.55 },
    hoverinfo: "skip", showlegend: false, cliponaxis: false,
  };
  const map = { ...area, type: "contour", ncontours: 12, contours: labels, line: { color: "rgba(27,39,51,0.4)", width: 0.7 } };
  return dots.x.length > MOST_DOTS ? [map] : [map, dots];
}

function tiles(area, surface, cells) {
  const trace = { ...area, type: "heatmap", hoverongaps: false };
  if (area.x.length > (isNarrow() ? 5 : 10) || area.y.length > 16) return trace;
  const text = cells.map((row) => row.map((cell) => plain(cellText(surface, cell))));
  return { ...trace, xgap: 2, ygap: 2, text, texttemplate: "%{text}", textfont: { color: INK, size: isNarrow() ? 10 : 13 } };
}
