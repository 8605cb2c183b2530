"""Spreading work over Dask distributed, which is imported only when a cluster is asked for."""
