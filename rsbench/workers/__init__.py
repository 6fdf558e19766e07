"""Computing here, in local processes or on Dask."""
