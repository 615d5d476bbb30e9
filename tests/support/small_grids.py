"""Tiny Datasets of made-up numbers, for tests of how a layout is read."""

import numpy as np
import pandas as pd
import xarray as xr


def grid(values=200.0, time=None, lat=(10, 11), lon=(20, 21), name="ghi", units="W m-2", **attrs):
    """Twelve months of 2019 by default. `values` is a number, a series in time, or everything."""
    time = pd.date_range("2019-01-01", periods=12, freq="MS") if time is None else time
    values = np.asarray(values, np.float32)
    shape = (len(time), len(lat), len(lon))
    values = np.broadcast_to(values[:, None, None] if values.ndim == 1 else values, shape).copy()
    return xr.Dataset(
        {name: (("time", "lat", "lon"), values, {"units": units, **attrs})},
        {"time": time, "lat": np.array(lat, float), "lon": np.array(lon, float)},
    )


def numbered(time=None, lat=(10, 11), lon=(20, 21), **options):
    """Every value is different, so that one in the wrong place shows."""
    data = grid(0, time, lat, lon, **options)
    values = next(iter(data.values())).values
    values[:] = 50 + np.random.default_rng(0).permutation(values.size).reshape(values.shape) % 251
    return data


def hours(first, count, step="1h"):
    return pd.date_range(first, periods=count, freq=step)


def series(radiation, name="ghi"):
    return radiation[name].values[:, 0, 0]
