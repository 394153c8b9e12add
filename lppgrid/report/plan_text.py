"""What `plan` prints: the size of a sweep, and what was understood of its study."""

from collections.abc import Mapping

from lppgrid.report.files import describe_files
from lppgrid.store.selection import label_text
from lppgrid.study.implied import implied
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.planning.plan import Plan
from lppgrid.sweep.planning.resources import size_text

_IMPLIED = "What the assumptions imply"


def describe_plan(study: ResolvedStudy, plan: Plan) -> str:
    contents = study.contents
    lines = {"designs": f"{study.design_count:,}"}
    for dim, labels in study.grid.items():
        lines[f"  {dim}"] = _listed(labels)
    lines |= {
        "scenarios": f"{study.scenarios:,}",
        "years": f"{contents.times[-1]:g}",
        "cohorts": _listed(contents.cohorts) if contents.cohorts else "none",
        "paths kept": ", ".join(study.first.keep) or "none",
        "tasks": f"{plan.task_count:,}",
        "disk": f"up to {size_text(plan.disk_bytes)}, in {plan.chunk_count:,} chunks",
        "memory": f"about {size_text(plan.memory_bytes)} for each running task",
    }
    blocks = {study.title or study.name: lines, _IMPLIED: implied(study.designs)}
    width = max(len(label) for rows in blocks.values() for label in rows)
    text = "\n\n".join(_block(heading, rows, width) for heading, rows in blocks.items())
    return "\n".join([text, *describe_files(study)])


def _block(heading: str, rows: Mapping[str, str], width: int) -> str:
    indent = "\n" + " " * (width + 2)
    lines = [f"{label:{width}}  {indent.join(text.splitlines())}" for label, text in rows.items()]
    return "\n".join([heading, *lines])


def _listed(labels: list) -> str:
    texts = [label_text(label) for label in labels]
    shown = texts if len(texts) <= 9 else [*texts[:2], "...", texts[-1]]
    return f"{len(texts):,}: {', '.join(shown)}"
