// The opening summary, which does not change with the chosen design.

function summaryTable({ head, rows }) {
  const cell = (own) => {
    if (typeof own === "string") return element("td", {}, own);
    return amountCell(named(report.surfaces, own.name), Number(own.value ?? NaN), Number(own.error ?? NaN), own.cohort);
  };
  const heading = (title) => {
    const surface = report.surfaces.find((each) => each.title === title);
    return rowHeading(title, element("small", {}, surface?.meaning.values.length === 1 ? surface.meaning.values[0] : ""));
  };
  return table(head, rows.map(([title, ...cells]) => element("tr", {}, heading(title), ...cells.map(cell))));
}

function addSummary() {
  const makers = {
    Heading: ({ text }) => element("h2", {}, text),
    Paragraph: ({ text, style }) => element("p", { className: style }, ...withCode(text)),
    Table: summaryTable,
  };
  const summary = document.getElementById("summary");
  summary.append(...report.summary.map((block) => makers[block.kind](block)));
  summary.append(element("p", { className: "caption" }, errorsText(summary)));
}
