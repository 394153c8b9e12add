"""Sweep lifetime pension pool designs into labelled Zarr cubes."""
