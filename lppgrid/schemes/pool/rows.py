"""The rows of a design's state in the general recursion."""

(
    ASSETS,
    LIABILITY,  # of the survivors
    DUE,  # their payment
    OLD,  # their liability on the old basis
    RELEASED,  # what the dead held one step before
    HELD,  # the liability left after the last payment
    GROWN,  # HELD, grown as the fund has since, after death benefits
    INDEX,  # what multiplies the pensions of those who joined after time 0
    FOUNDERS,  # the pension of those who joined by time 0, over their target
    ADJUSTMENT,  # the rule's factor
    DISCOUNT,  # to time 0, at the fund's returns
    SLACK,  # the shortfall that counts as rounding
    DEPLETED,  # 1 where a payment has fallen short
    FEE,  # brokerage, as a share of the assets
    EQUITY,  # held at the end of the coming step
    COUNT,
) = range(16)
