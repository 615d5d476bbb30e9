"""The NetCDF library is not thread-safe, and xarray may be using it in another thread."""

from inspect import signature

from xarray.backends import NetCDF4DataStore

# xarray's own lock has no public name. Opening a file to get it would itself need the lock.
NETCDF_LOCK = signature(NetCDF4DataStore).parameters["lock"].default
