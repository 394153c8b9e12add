"""Adjustment rules. A new one is a file here, as `base` describes, and a line in RULES."""

from typing import NamedTuple


class Listing(NamedTuple):
    """The rule's module, and the pool settings that act on it alone."""

    module: str
    settings: tuple[str, ...] = ()


RULES = {
    "immediate": Listing("immediate"),
    "staggered": Listing("staggered", ("window",)),
    "escalation": Listing("escalation"),
    "funded-ratio": Listing("funded_ratio", ("theta",)),
}
