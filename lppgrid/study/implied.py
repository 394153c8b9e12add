"""What a study's assumptions imply, in words that can be checked against common sense."""

from lppgrid.study.designs import Designs


def implied(designs: Designs) -> dict[str, str]:
    """Lines of text by their labels, for `plan`, the store and the report."""
    first = designs.at(designs.grid.index(0, 0))
    return first.scheme.facts(first)
