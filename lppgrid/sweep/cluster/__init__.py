"""Starting or joining a Dask cluster, and feeding it jobs."""
