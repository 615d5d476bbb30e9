"""Physics on plain arrays and numbers. No I/O and no Dask."""
