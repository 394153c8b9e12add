"""Adjustment rules. A new one is a file here, as `base` describes, and a line in RULES."""

from typing import NamedTuple


class Listing(NamedTuple):
    """The rule's module, and the pool settings that act on it alone.

    If `priced`, what it prepares depends on the valuation, so a kernel call has one hurdle.
    """

    module: str
    settings: tuple[str, ...] = ()
    priced: bool = False


RULES = {
    "immediate": Listing("immediate"),
    "staggered": Listing("staggered", ("window",)),
    "escalation": Listing("escalation", priced=True),
    "funded-ratio": Listing("funded_ratio", ("theta",)),
}
