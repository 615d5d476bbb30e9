"""The sky models against pyranometers on five planes at NREL's Solar Radiation Research Lab."""

from pathlib import Path

import numpy as np
import pandas as pd
import rdata
import xarray as xr

from benchmarks.markdown import Section, table
from benchmarks.validation.series import radiation_of
from tiltmap.radiation import Steps
from tiltmap.search.moments import irradiance_at
from tiltmap.settings.search import SearchSettings
from tiltmap.vocabulary import DESIGN_SKY, SKIES
from tiltmap.writers.labels import layer_label

GOLDEN = (39.74, -105.18)
PLANES = {
    "40° south": ("Gc1", 40, 180),
    "Wall north": ("Gc2", 90, 0),
    "east": ("Gc3", 90, 90),
    "south": ("Gc4", 90, 180),
    "west": ("Gc5", 90, 270),
}


def measure(samples: Path) -> Section:
    (frame,) = rdata.read_rda(samples / "measured_tilted" / "NREL.RData").values()
    # The file's own sun angles are those of 7.5 minutes before each stamp, which is at UTC-7.
    end = (pd.to_datetime(frame["Tm"]) + pd.Timedelta(hours=7)).to_numpy()
    steps = Steps.between(end - np.timedelta64(15, "m"), end)
    albedo = np.average(frame["rho"], weights=frame["Gh"])
    both = radiation_of(steps, *GOLDEN, ghi=frame["Gh"], dhi=frame["Dh"]).assign(albedo=albedo)
    errors = {
        "measured": _errors(both, frame),
        "Erbs'": _errors(both.drop_vars("dhi"), frame),
    }
    rows = [
        [layer_label("sky", sky), diffuse, *(_cell(found[plane][sky]) for plane in PLANES)]
        for diffuse, found in errors.items()
        for sky in SKIES
    ]
    means = [f"{frame[column].mean():.0f} W/m²" for column, _, _ in PLANES.values()]
    text = table(["Sky", "Diffuse", *PLANES], [["Measured mean", "", *means], *rows])
    bias = errors["measured"]["40° south"][DESIGN_SKY].mean()
    trust = (
        "The sky model, against a plane measured at 40°",
        "not tested",
        f"{bias:+z.1f}% (one July)",
    )
    facts = f"There are {len(frame):,} daytime means of 15 minutes, and the albedo is {albedo:.2f}."
    return Section({"measured": f"{facts}\n\n{text}"}, [trust])


def _errors(radiation: xr.Dataset, frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each plane, every sky's errors in percent of the measured mean."""
    errors = {}
    for plane, (column, tilt, azimuth) in PLANES.items():
        held = SearchSettings(min_tilt=tilt, max_tilt=tilt, azimuth=azimuth)
        poa = irradiance_at(radiation, radiation["time"].values, held)["poa"].squeeze()
        measured = frame[column].to_numpy()
        errors[plane] = (100 * (poa - measured) / measured.mean()).T.to_pandas()
    return errors


def _cell(errors: pd.Series) -> str:
    values = errors.to_numpy()
    return f"{values.mean():+z.1f} / {np.sqrt(np.mean(values**2)):.1f}"
