"""The sky models against pyranometers on tilted planes, at Golden and at Ny-Ålesund."""

from pathlib import Path

import numpy as np
import pandas as pd
import rdata
import xarray as xr

from benchmarks.markdown import Section, span, table, worst
from benchmarks.validation.series import radiation_of
from tiltmap.radiation import Steps
from tiltmap.search.instants import irradiance_at
from tiltmap.settings.search import SearchSettings
from tiltmap.vocabulary import SKIES
from tiltmap.writers.labels import layer_label

GOLDEN = (39.74, -105.18)
PLANES = {
    "40° south": ("Gc1", 40, 180),
    "Wall north": ("Gc2", 90, 0),
    "east": ("Gc3", 90, 90),
    "south": ("Gc4", 90, 180),
    "west": ("Gc5", 90, 270),
}
GLOB_PLANES = {
    f"{side}_{tilt}": (f"{side}_{tilt}", tilt, 45 * turn)
    for turn, side in enumerate(["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    for tilt in (45, 90)
}


def measure(samples: Path) -> Section:
    golden, arctic = _golden(samples), _arctic(samples)
    rows = [[layer_label("sky", sky), *golden[sky], *arctic[sky]] for sky in SKIES]
    header = ["Sky", "Golden, 40°: bias, RMSE", "With estimated diffuse", "Walls: RMSE"]
    header += ["Arctic: bias, RMSE", "A plane's total: mean error, worst"]
    return Section({"measured": table(header, rows)})


def _golden(samples: Path) -> dict[str, list[str]]:
    (frame,) = rdata.read_rda(samples / "measured_tilted" / "NREL.RData").values()
    # The file's own sun angles are those of 7.5 minutes before each stamp, which is at UTC-7.
    end = (pd.to_datetime(frame["Tm"]) + pd.Timedelta(hours=7)).to_numpy()
    steps = Steps.between(end - np.timedelta64(15, "m"), end)
    albedo = np.average(frame["rho"], weights=frame["Gh"])
    both = radiation_of(steps, *GOLDEN, ghi=frame["Gh"], dhi=frame["Dh"]).assign(albedo=albedo)
    south, *walls = _errors(both, frame, PLANES).values()
    estimated = _errors(both.drop_vars("dhi"), frame, PLANES)["40° south"]
    return {
        sky: [
            *(
                f"{found[sky].mean():+z.1f}, {_rmse(found[sky]):.1f}"
                for found in (south, estimated)
            ),
            span([_rmse(wall[sky]) for wall in walls], "", ".1f"),
        ]
        for sky in SKIES
    }


def _arctic(samples: Path) -> dict[str, list[str]]:
    with xr.open_dataset(samples / "measured_tilted" / "GLOB_data_10min_2025.nc") as file:
        frame = file.to_dataframe().loc["2025-04":"2025-05"]
    frame = frame.dropna(subset=["GHI", *GLOB_PLANES]).query("zenith < 85")
    # The file's own sun angles are those of its stamps, which are in UTC.
    middle, half = frame.index.to_numpy(), np.timedelta64(5, "m")
    place = frame["latitude"].iloc[0], frame["longitude"].iloc[0]
    sums = frame[["GHI", "GHI_ground"]].groupby(frame.index.month).sum()
    albedo = (sums["GHI_ground"] / sums["GHI"]).rename_axis("month")
    radiation = radiation_of(Steps.between(middle - half, middle + half), *place, ghi=frame["GHI"])
    radiation["albedo"] = albedo.reindex(range(1, 13)).to_xarray()
    errors = _errors(radiation, frame, GLOB_PLANES)
    bias = pd.DataFrame({plane: found.mean() for plane, found in errors.items()}).T
    rmse = pd.DataFrame([found.apply(_rmse) for found in errors.values()]).mean()
    return {
        sky: [
            f"{bias[sky].mean():+z.1f}, {rmse[sky]:.0f}",
            f"{bias[sky].abs().mean():.1f}, {worst(bias[sky]):+z.1f}",
        ]
        for sky in SKIES
    }


def _errors(radiation: xr.Dataset, frame: pd.DataFrame, planes: dict) -> dict[str, pd.DataFrame]:
    """For each plane, every sky's errors in percent of the measured mean."""
    errors = {}
    for plane, (column, tilt, azimuth) in planes.items():
        held = SearchSettings(min_tilt=tilt, max_tilt=tilt, azimuth=azimuth)
        poa = irradiance_at(radiation, radiation["time"].values, held)["poa"].squeeze()
        measured = frame[column].to_numpy()
        errors[plane] = (100 * (poa - measured) / measured.mean()).T.to_pandas()
    return errors


def _rmse(errors: pd.Series) -> float:
    return np.sqrt((errors**2).mean())
