"""Forms of benefit, as data.

A form is a few statuses, each with the share of the pension that is paid while it holds. Prices,
liabilities and payments are then sums over statuses, whatever the form. A spouse's pension is

    a(x) + share (a(y) - a(xy))

so it has three: the member, the spouse, and both together with a negative share. A guarantee is a
status that needs nobody alive. It pays the first years, and the others take over from it.
"""

import math
from typing import Literal, NamedTuple

from lppgrid.mortality.base import Life
from lppgrid.schemes.members import Group


class Status(NamedTuple):
    """While all of `lives` are alive, `share` of the pension is paid.

    Payments run from `start` years after entry until just before `stop`.
    """

    name: Literal["member", "spouse", "both", "guarantee"]
    lives: tuple[Life, ...]
    share: float
    start: float = 0
    stop: float = math.inf

    @property
    def weight(self) -> float:
        """Head counts times these add up to the members, plus the share times the widowed."""
        return self.share if self.lives else 0.0

    @property
    def people(self) -> float:
        """Head counts times these add up to the living people who are being paid."""
        return math.copysign(1, self.weight) if self.weight else 0.0


def statuses(group: Group, entry: int) -> list[Status]:
    """The form of benefit of those in `group` who join at `entry`. The member comes first."""
    member, guarantee = group.life(entry), group.guarantee
    form = [Status("member", (member,), 1.0, start=guarantee)]
    if group.spouse:
        spouse, share = group.spouse_life(entry), group.spouse.share
        form.append(Status("spouse", (spouse,), share, start=guarantee))
        form.append(Status("both", (member, spouse), -share, start=guarantee))
    if guarantee:
        form.append(Status("guarantee", (), 1.0, stop=guarantee))
    return form
