"""The compiled accelerator of `engine.py`. It adds no model: tests hold the two to one result.

`choice` says which designs it can take, `dispatch` makes the call, and the rest are its kernels.
"""
