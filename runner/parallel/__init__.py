"""Doing tasks side by side: one kind of pool, whose workers are local processes or a Dask cluster."""
