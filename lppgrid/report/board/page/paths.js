// The chosen design over time: its funnel of doubt, and its risk by horizon and by generation.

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

const funnelForm = ({ variable }) => ({ form: variable === "funded_ratio" ? "percent" : "money", places: variable === "funded_ratio" ? 1 : moneyPlaces });
const funnelBands = (funnel, place) => positions(5).map((quantile) => along(funnel.bands, "time", { ...place, quantile }));

// The lowest and highest values that the axis holds for these designs, and whether that hides any.
// The windfalls of a closed pool's last survivors would otherwise flatten every earlier year.
function funnelExtent(funnel, places) {
  const all = places.map((place) => funnelBands(funnel, place));
  const [low, high] = span(all.flat(2));
  if (funnel.variable !== "benefit" || report.scenarios === 1) return { low, high };
  const usual = all.map(([, , median]) => median.filter(Number.isFinite)).map((values) => Math.max(values[0], values[values.length >> 1]));
  const most = 3 * largest(usual);
  return { low, high: Math.min(high, most), clipped: high > most };
}

// A member's age if the funnel is of a cohort, and calendar years if it replays one history.
function timeAxis(funnel, place, design, times) {
  const [entryAge, entryTime] = [at(report.facts.entry_age, design), at(report.facts.entry_time, design)];
  const ageAtStart = ["benefit", "account"].includes(funnel.variable) ? entryAge - entryTime : NaN;
  const firstYear = at(funnel.firstYear, place);
  const [hasAge, hasYear] = [ageAtStart, firstYear].map(Number.isFinite);
  const origin = hasYear ? firstYear : hasAge ? ageAtStart : 0;
  const [first, last] = span(times).map((time) => origin + time);
  const axis = valueAxis(hasYear ? `Year${hasAge ? ", and age" : ""}` : hasAge ? "Age" : "Years from the start", { range: [first, last], showgrid: false, separatethousands: false, tickformat: "~f" });
  if (hasYear && hasAge) {
    const step = [1, 2, 5, 10, 20, 50].find((years) => (last - first) / years <= 7);
    axis.tickvals = positions(9).map((i) => step * (Math.ceil(first / step) + i)).filter((year) => year <= last);
    axis.ticktext = axis.tickvals.map((year) => `${year}<br>${Math.floor(ageAtStart + year - origin)}`);
  }
  const label = (time) => [hasYear ? `${Math.floor(firstYear + time)}` : `Year ${Number(time.toFixed(2))}`, ...(hasAge ? [`age ${Math.floor(ageAtStart + time)}`] : [])].join(", ");
  return { axis, origin, label };
}

// False if there is nothing to draw.
function plotFunnel(chart, funnel, place, { low, high }, { design = {}, legend = true } = {}) {
  const [p5, p25, median, p75, p95] = funnelBands(funnel, place);
  if (!median.some(Number.isFinite)) return false;
  const { axis, origin, label } = timeAxis(funnel, place, design, funnel.times.filter((_, i) => Number.isFinite(median[i])));
  const [x, many, { form, places }] = [funnel.times.map((time) => origin + time), report.scenarios > 1, funnelForm(funnel)];
  const text = (value) => numberText(form, value, places);
  const hovertext = funnel.times.map((time, i) => lines(label(time),
    ...(many ? [`95th percentile: ${text(p95[i])}`, `Median: ${text(median[i])}`, `5th percentile: ${text(p5[i])}`] : [text(median[i])])));
  const middle = { x, y: median, name: "Median", mode: "lines", line: { color: INK, width: 2 }, hovertext, hoverinfo: "text" };
  const bands = [band(x, p5, p95, `9 out of 10 ${SCENARIOS}`, 0.16), band(x, p25, p75, `Half of ${SCENARIOS}`, 0.32)];
  // A closed plan's funded ratio can grow so far that a plain scale hides any deficit.
  const logarithmic = form === "percent" && low > 0 && high > 10;
  plot(chart, [...(many ? bands : []), middle], {
    xaxis: axis,
    yaxis: logarithmic ? surfaceAxis({ title: `${funnel.title} (log scale)`, form }, { type: "log", dtick: "D2", minorloglabels: "complete", range: [low / 1.1, high * 1.1].map(Math.log10) })
      : surfaceAxis({ title: funnel.title, form }, { range: [0, 1.04 * high || 1] }),
    shapes: form === "percent" ? [levelLine(1)] : [],
    showlegend: many && legend, hoverdistance: -1,
  });
  return true;
}

function funnelCaption({ variable }, { clipped }) {
  const bands = report.scenarios === 1 ? "The study has one scenario, so there is no range."
    : `The line is the median. Half of the ${SCENARIOS} lie in the dark band, and 9 out of 10 in the light one. No single one follows an edge.`;
  if (variable === "funded_ratio") return `${bands} The dashed line is full funding.`;
  if (variable === "fund") return bands;
  if (report.scenarios === 1) return `${bands} Amounts are for each survivor, as paid at the time.`;
  return `${bands} Amounts are for each survivor, as paid at the time. A chart stops early if the cohort has died out in most ${SCENARIOS}.${clipped ? " The highest pensions run off the top of the chart." : ""}`;
}

function drawFunnel(funnel, place) {
  say("funnel", "h2", `${funnel.title} over time${report.scenarios > 1 ? ": the funnel of doubt" : ""}`);
  const extent = funnelExtent(funnel, [place]);
  if (!plotFunnel(chartOf("funnel"), funnel, place, extent)) return withoutChart("funnel", "There is nothing to draw for this design.");
  say("funnel", ".caption", funnelCaption(funnel, extent));
}

function drawHorizons({ years, curves }, place) {
  const shown = report.measures.filter(({ gap }) => gap).slice(0, 2).flatMap(({ name, terms, gap }) => {
    const own = at(terms);
    const curve = own && curves.find((each) => Object.entries(each.terms).every(([key, value]) => own[key] === value));
    return curve ? [{ own, curve, gap: at(gap), surface: { title: named(report.surfaces, name).title, form: "money", places: moneyPlaces } }] : [];
  });
  const traces = shown.map(({ own, curve, surface }, i) => {
    const [y, errors] = [curve.value, curve.error].map((array) => along(array, "horizon", place));
    return {
      x: years, y, name: short(surface.title, 40), mode: "lines+markers", line: { color: COLOURS[i], dash: DASHES[i] },
      marker: { size: years.map((year) => (year === own.horizon ? 12 : 0)), symbol: SYMBOLS[i], opacity: 1 },
      hovertext: years.map((year, j) => lines(`${surface.title}: ${withError(surface, y[j], errors[j])}`, `Horizon: ${counted(year, "year")}`)),
      hoverinfo: "text", cliponaxis: false,
    };
  });
  if (!traces.some(({ y }) => y.some(Number.isFinite))) return withoutChart("horizons", "There is nothing to draw for this design.");
  plot(chartOf("horizons"), traces, {
    xaxis: valueAxis("Horizon (years)", { showgrid: false, rangemode: "tozero" }),
    yaxis: surfaceAxis({ title: "Yearly pension at risk", form: "money" }, { rangemode: "tozero", zeroline: true, zerolinecolor: "#a9b5c0" }),
    showlegend: true, hoverdistance: -1,
  });
  const about = shown.map(({ own, surface, gap }) => `${surface.title}: how far ${gap}${report.scenarios > 1 ? `, at the ${percent(own.level)} level` : ""}. `);
  say("horizons", ".caption", ...about, "A marker shows the horizon used elsewhere in this report.");
}

function drawGenerations({ bands, mean }, place) {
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
  const hovertext = shown.map((cohort, i) => lines(`Cohort: ${cohorts.labels[cohort]}`, `Mean: ${percent(y[i], 4)}`,
    ...(many ? [`5th to 95th percentile: ${percent(low[i], 4)} to ${percent(high[i], 4)}`] : [])));
  const range = `9 out of 10 ${SCENARIOS}`;
  const bars = { type: "bar", x, base: low, y: high.map((top, i) => top - low[i]), width: 0.25, name: range, marker: { color: "rgba(0,114,178,0.25)" }, hoverinfo: "skip" };
  const means = { x, y, name: "Mean", mode: byTime ? "lines" : "markers", line: { color: INK, width: 2 }, marker: { color: INK, size: 9 }, hovertext, hoverinfo: "text" };
  const [least, most] = span([...low, ...high, ...y, 0.99, 1.01]);
  say("generations", "h2", `Received against paid in, by ${byTime ? "generation" : "cohort"}`);
  say("generations", ".design", designText({ except: [cohorts] }));
  plot(chartOf("generations"), [...(many ? [byTime ? band(x, low, high, range, 0.2) : bars] : []), means], {
    xaxis: byTime ? valueAxis("Time of entry (years from the start)", { showgrid: false }) : labelAxis(cohorts, { range: [-0.5, x.length - 0.5] }),
    yaxis: surfaceAxis({ title: "Received against paid in", form: "percent" }, { range: [least - 0.08 * (most - least), most + 0.08 * (most - least)] }),
    shapes: [levelLine(1)],
    showlegend: many, hoverdistance: -1,
  }, (point) => ({ cohort: shown[point.pointIndex] }));
  say("generations", ".caption", byTime && alike.length < tested.length ? `For the “${row(chosen.cohort)}” cohorts. ` : "",
    "What each cohort receives over what it paid in, valued at the fund's own returns. Below the dashed line it pays for others. ",
    "For a cohort that outlives the run, the value of its remaining pensions counts as received.");
}
