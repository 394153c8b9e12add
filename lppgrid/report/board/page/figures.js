// Every figure of the chosen design, with its meaning.

function figureRow(surface, heading, cells) {
  const row = element("tr", {}, heading, ...cells);
  row.dataset.name = surface.name;
  return row;
}

function drawFigures() {
  const several = report.surfaces.some(({ whole }) => whole);
  const scopes = several ? Object.keys(SCOPES) : ["cohort"];
  const head = several ? [SCOPES.whole, SCOPES.worst, `Cohort: ${labelText(cohorts, chosen.cohort)}`] : ["Value"];
  const rows = report.surfaces.map((surface) => {
    const heading = rowHeading(surface.title, element("small", {}, at(surface.meaning), " ", element("code", {}, surface.name)));
    // A figure of the fund is the same for every cohort, and is given once.
    return figureRow(surface, heading, scopes.map((scope, i) => (i && !surface.whole ? element("td", {}) : estimateCell(surface, scope))));
  });
  if (!designAxes.length) say("figures", "h2", "Every figure, and what it means");
  say("figures", ".design", designText({ except: [cohorts] }));
  say("figures", ".figures", table(["Measure", ...head], rows));
  const dashes = [...document.querySelectorAll("#figures td b")].some(({ textContent }) => textContent === "–");
  say("figures", ".caption", errorsText(part("figures", "table")), dashes ? "A dash means that the measure has no value here." : "");
}
