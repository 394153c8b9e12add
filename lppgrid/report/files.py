"""What `plan` prints of each input file: how it was read, and a figure to check."""

import textwrap

from lppgrid.study.resolved import ResolvedStudy

_WIDTH = 88


def describe_files(study: ResolvedStudy) -> list[str]:
    """The lines to print. Each file has an empty line, its name, and then a line for each topic."""
    lines = []
    for account in dict.fromkeys(map(tuple, study.designs.inputs.accounts.values())):
        names = [text for topic, text in account if topic == "file"]
        lines += ["", ", ".join(names)]
        for topic, text in account:
            if topic != "file":
                first, *rest = textwrap.wrap(text, _WIDTH, break_on_hyphens=False)
                lines += [f"  {topic:10}{first}", *(f"  {'':10}{line}" for line in rest)]
    return lines
