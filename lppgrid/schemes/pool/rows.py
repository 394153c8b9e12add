"""The state of the designs that take their steps together in the general recursion.

A design's place among them is its slot, and its assets are `state[ASSETS + slot]`. The rows lie at
fixed distances, which spares the kernels most of their work on addresses. `cohort_sums`
needs DUE to follow LIABILITY, and RELEASED to follow OLD.
"""

# The most designs that run together, in threes. With more, their pensions leave the cache.
SLOTS = 12

(
    ASSETS,
    LIABILITY,  # of the survivors
    DUE,  # their payment
    OLD,  # their liability on the old basis
    RELEASED,  # what the dead held one step before
    HELD,  # the liability left after the last payment
    GROWTH,  # of the fund over the last step, after death benefits
    INDEX,  # what multiplies the pensions of those who joined after time 0
    FOUNDERS,  # the pension of those who joined by time 0, over their target times INDEX
    ADJUSTMENT,  # the rule's factor
    DEPLETED,  # 1 where a payment has fallen short
    FEE,  # brokerage, as a share of the assets
    EQUITY,  # held at the end of the coming step
    COUNT,
) = range(0, 14 * SLOTS, SLOTS)
