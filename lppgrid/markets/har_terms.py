"""The terms of the volatility forecast's regression, which its settings and kernels share."""

# Trading days over which past volatility and past returns are averaged.
WINDOWS = (1, 5, 21)
# A constant, and then a volatility and a return for each window.
TERMS = 1 + 2 * len(WINDOWS)
