import sys
from pathlib import Path

from lppgrid.cli.options import Overrides, Plugins, StudyFile, load_plugins, load_study


def plan(study: StudyFile, overrides: Overrides = None, plugins: Plugins = None) -> None:
    """Check a study, and say how large its sweep will be and what its assumptions imply."""
    from lppgrid.report.plan_text import describe_plan
    from lppgrid.study.sections import refuse_case_clashes
    from lppgrid.sweep.planning.plan import Plan
    from lppgrid.sweep.planning.resources import shortage

    load_plugins(plugins)
    loaded = load_study(study, overrides)
    refuse_case_clashes([*loaded.contents.coordinates, *loaded.contents.variables])
    planned = Plan(loaded)
    print(describe_plan(loaded, planned))
    for remark in loaded.remarks:
        print(f"\nNote: {remark}")
    for note in filter(None, [*loaded.notes, shortage(planned, Path())]):
        print(f"Warning: {note}", file=sys.stderr)
