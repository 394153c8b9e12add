// What the chosen design means for a member or a sponsor, in words and money.
// Each sentence needs its own figures and terms, and is left out if one of them is unknown.

const FUTURES = report.isHistory ? "past periods" : "futures";
const paragraph = (...children) => element("p", {}, ...children);
const overTheRun = () => (fact("years") ? `the ${nextYears(fact("years"))} modelled` : "the years modelled");

function drawStatement() {
  const forMembers = report.scheme !== "db";
  const parts = forMembers ? memberParts() : sponsorParts();
  const said = Object.entries(parts).filter(([, paragraphs]) => paragraphs.some(Boolean));
  show("statement", said.length > 0);
  say("statement", "h2", `What it means for ${forMembers ? "a member" : named(report.surfaces, "loading") ? "the annuity's seller" : "the sponsor"}`);
  say("statement", ".design", designText());
  say("statement", ".words", ...said.flatMap(([title, paragraphs]) => [element("h3", {}, title), ...paragraphs.filter(Boolean)]));
  say("statement", ".caption",
    hasErrors ? `Each “future” is one of ${counted(report.scenarios, "scenario")} simulated on the assumptions below. ` : "",
    `Amounts are rounded${report.currency ? "" : ", in the study's currency"}`,
    forMembers ? ", before tax, and as paid at the time unless marked as today's money. Pensions are for the cohort's average member, while still alive." : ".");
}
