// The chosen design: its figures, its funnel of doubt, and its risk by horizon and by generation.

function drawFigures() {
  say("figures", ".design", designText());
  say("figures", "tbody", ...report.surfaces.map((surface) => {
    const error = at(surface.error);
    const row = element("tr", {},
      element("th", { scope: "row" }, withUnits(surface), element("small", {}, meaning(surface))),
      element("td", {}, surface.text(at(surface.value))),
      element("td", {}, (Number.isNaN(error) ? "" : "± ") + surface.text(error)));
    row.dataset.name = surface.name;
    return row;
  }));
}

// Calls `draw` if the page has this summary of the chosen design, and otherwise says how to get it.
function drawSummary(section, draw) {
  const summary = report[section];
  if (!summary || summary.missing) return;
  show(section);
  say(section, ".design", designText());
  const place = within(summary);
  if (place) return draw(summary, place);
  const quoted = (word) => (/^[\w.=+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  const choices = Object.keys(summary.only).map((dim) => `--sel ${quoted(`${dim}=${named(report.axes, dim).typed[chosen[dim]]}`)}`);
  withoutChart(section, `The store is too large to draw this for every design. This page has it for ${coverage(summary)}. For the chosen design, run `,
    element("code", {}, `lppgrid report STORE --out FILE.html ${choices.join(" ")}`));
}

function coverage(summary) {
  return Object.entries(summary.only).map(([dim, kept]) => {
    const axis = named(report.axes, dim);
    return `${axis.title}: ${kept.slice(0, 5).map((place) => axis.labels[place]).join(", ")}${kept.length > 5 ? ", …" : ""}`;
  }).join("; ");
}

function drawFunnel(funnel, place) {
  const [p5, p25, median, p75, p95] = positions(5).map((quantile) => along(funnel.bands, "time", { ...place, quantile }));
  if (!median.some(Number.isFinite)) return withoutChart("funnel", "There is nothing to draw for this design.");
  const [x, text, many] = [funnel.times, formatter(funnel.units, p95), report.scenarios > 1];
  const age = (time) => Math.floor(at(report.facts.entry_age) + time - at(report.facts.entry_time));
  const hovertext = x.map((time, i) => lines(
    `Year ${Number(time.toFixed(2))}${Number.isNaN(age(time)) ? "" : `, age ${age(time)}`}`,
    ...(many ? [`95th percentile: ${text(p95[i])}`, `Median: ${text(median[i])}`, `5th percentile: ${text(p5[i])}`] : [text(median[i])])));
  const middle = { x, y: median, name: "Median", mode: "lines", line: { color: INK, width: 2 }, hovertext, hoverinfo: "text" };
  const bands = [band(x, p5, p95, "9 out of 10 scenarios", 0.16), band(x, p25, p75, "Half of scenarios", 0.32)];
  // A closed plan's funded ratio can grow so far that a plain scale hides any deficit.
  const ratio = funnel.units === "ratio";
  const logarithmic = ratio && span(p5)[0] > 0 && span(p95)[1] > 10;
  plot("funnel", [...(many ? bands : []), middle], {
    xaxis: valueAxis("Time (years from the start)", { range: span(x.filter((_, i) => Number.isFinite(median[i]))), showgrid: false }),
    yaxis: logarithmic ? valueAxis(`${funnel.title} (ratio, log scale)`, { type: "log", dtick: "D2", minorloglabels: "complete" })
      : valueAxis(withUnits(funnel), { rangemode: "tozero" }),
    shapes: ratio ? [levelLine(1)] : [],
    showlegend: many, hoverdistance: -1,
  });
  const bandsText = "At each time, 1 scenario in 20 lies below the outer band and 1 in 20 above it. No single scenario follows an edge.";
  const living = " Amounts are for each survivor, as paid at the time. The chart stops where the cohort has died out in most scenarios.";
  say("funnel", ".caption", many ? bandsText : "The study has one scenario, so there is no range.", ratio ? " The dashed line is full funding." : funnel.perSurvivor ? living : "");
}

function drawHorizons({ years, curves }, place) {
  const shown = report.measures.slice(0, 2).flatMap(({ name, terms }) => {
    const own = at(terms);
    const curve = own && curves.find((each) => Object.entries(each.terms).every(([key, value]) => own[key] === value));
    return curve ? [{ own, curve, surface: named(report.surfaces, name) }] : [];
  });
  const traces = shown.map(({ own, curve, surface }, i) => {
    const [y, errors] = [curve.value, curve.error].map((array) => along(array, "horizon", place));
    return {
      x: years, y, name: short(surface.title, 40), mode: "lines+markers", line: { color: COLOURS[i], dash: DASHES[i] },
      marker: { size: years.map((year) => (year === own.horizon ? 12 : 0)), symbol: SYMBOLS[i], opacity: 1 },
      hovertext: years.map((year, j) => lines(`${surface.title}: ${withError(surface.text, y[j], errors[j])}`, `Horizon: ${counted(year, "year")}`)),
      hoverinfo: "text", cliponaxis: false,
    };
  });
  if (!traces.some(({ y }) => y.some(Number.isFinite))) return withoutChart("horizons", "There is nothing to draw for this design.");
  plot("horizons", traces, {
    xaxis: valueAxis("Horizon (years)", { showgrid: false, rangemode: "tozero" }),
    yaxis: valueAxis("Benefit at risk (currency a year)", { rangemode: "tozero", zeroline: true, zerolinecolor: "#a9b5c0" }),
    showlegend: true, hoverdistance: -1,
  });
  const about = shown.map(({ own, surface }) => `${surface.title}: how far ${gapText(own)}${report.scenarios > 1 ? `, at the ${percent(own.level)} level` : ""}. `);
  say("horizons", ".caption", ...about, "A marker shows the horizon used elsewhere in this report.");
}

function drawGenerations({ bands, mean }, place) {
  const cohorts = named(report.axes, "cohort");
  const entry = along(report.facts.entry_time, "cohort");
  // A later or earlier cohort's label is its row's name and its signed time of entry.
  const row = (i) => (entry[i] ? cohorts.labels[i].replace(/[+-]\d+$/, "") : cohorts.labels[i]);
  // Those who join as the run ends have had no experience, and a ratio of 1 would say nothing.
  const tested = positions(entry.length).filter((i) => entry[i] < (at(report.facts.years) ?? Infinity));
  const alike = tested.filter((i) => row(i) === row(chosen.cohort));
  const byTime = alike.length > 1;
  const shown = byTime ? alike : positions(entry.length);
  const values = (array, quantile) => shown.map((cohort) => at(array, { ...place, cohort, quantile }));
  const [low, high, y] = [values(bands, 0), values(bands, 2), values(mean)];
  const [x, many] = [shown.map((i) => (byTime ? entry[i] : i)), report.scenarios > 1];
  const hovertext = shown.map((cohort, i) => lines(`Cohort: ${cohorts.labels[cohort]}`, `Mean: ${fixed(y[i], 4)}`,
    ...(many ? [`5th to 95th percentile: ${fixed(low[i], 4)} to ${fixed(high[i], 4)}`] : [])));
  const range = "9 out of 10 scenarios";
  const bars = { type: "bar", x, base: low, y: high.map((top, i) => top - low[i]), width: 0.25, name: range, marker: { color: "rgba(0,114,178,0.25)" }, hoverinfo: "skip" };
  const means = { x, y, name: "Mean", mode: byTime ? "lines" : "markers", line: { color: INK, width: 2 }, marker: { color: INK, size: 9 }, hovertext, hoverinfo: "text" };
  const [least, most] = span([...low, ...high, ...y, 0.99, 1.01]);
  say("generations", "h2", `Repayment ratio by ${byTime ? "generation" : "cohort"}`);
  say("generations", ".design", designText(cohorts));
  plot("generations", [...(many ? [byTime ? band(x, low, high, range, 0.2) : bars] : []), means], {
    xaxis: byTime ? valueAxis("Time of entry (years from the start)", { showgrid: false }) : labelAxis(cohorts, { range: [-0.5, x.length - 0.5] }),
    yaxis: valueAxis("Repayment ratio (received / paid in)", { range: [least - 0.08 * (most - least), most + 0.08 * (most - least)] }),
    shapes: [levelLine(1)],
    showlegend: many, hoverdistance: -1,
  }, (point) => ({ cohort: shown[point.pointIndex] }));
  say("generations", ".caption", byTime && alike.length < tested.length ? `For the “${row(chosen.cohort)}” cohorts. ` : "",
    "What each cohort receives over what it paid in, valued at the fund's own returns. Below the dashed line it pays for others. ",
    "For a cohort that outlives the run, the value of its remaining pensions counts as received.");
}
