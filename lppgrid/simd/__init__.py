"""Support for compiled kernels: vectors of scenarios, their mathematics, and the compile cache."""
