"""The state of the designs that take their steps together in a kernel.

A design's place among them is its slot, and its assets are `state[ASSETS + slot]`. The rows lie at
fixed distances, which spares the kernels most of their work on addresses. `cohort_sums` needs DUE
to follow LIABILITY, and RELEASED to follow OLD.
"""

# The most designs that run together, in threes. With more, their pensions leave the cache.
SLOTS = 12

(
    ASSETS,
    LIABILITY,  # of the survivors
    DUE,  # their payment
    OLD,  # their liability on the old basis
    RELEASED,  # what the dead held one step before
    PREVIOUS,  # the liability on previous pensions, when LIABILITY is on targets
    RESERVE,  # for refunds
    HELD,  # the fund after the last payment, had it been fully funded
    NOTIONAL,  # the same now
    UNSHARED,  # the gain of the steps since the last adjustment
    GROWTH,  # of the fund over the last step
    KEPT,  # the share of the fund left after death benefits
    INDEX,  # what multiplies the pensions of those who joined after time 0
    FOUNDERS,  # the pension of those who joined by time 0, over their target times INDEX
    ADJUSTMENT,  # the common factor
    DEPLETED_AT,  # the first step with a shortfall, or infinity
    FEE,  # brokerage, as a share of the assets
    EQUITY,  # held at the end of the coming step
    # What a rule is told, as in `step.Step`.
    RULE_ASSETS,
    RULE_LIABILITY,
    RULE_EXPERIENCE,
    RULE_INVESTMENT,
    RULE_TIME,
    RULE_FACTOR,  # and its answer
    # The rows from here on hold the constants of the rule's program.
    COUNT,
) = range(0, 25 * SLOTS, SLOTS)
