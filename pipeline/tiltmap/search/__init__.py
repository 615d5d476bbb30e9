"""The compiled search for the best tilt, and the xarray and Dask layer over it."""
