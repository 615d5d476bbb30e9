"""The monthly-mean study: Liu and Jordan's method, and what rules for the tilt lose by it."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tiltmap.errors import InputError
from tiltmap.studies import liu_jordan, textbook
from tiltmap.studies.comparison import TILTS, PoaFunction, compare
from tiltmap.studies.monthly_input import PlaceRadiation, read_input
from tiltmap.studies.published import CITIES
from tiltmap.studies.settings import MonthlyMeanSettings, with_reading
from tiltmap.studies.study import DAILY, DEGREE, PERCENT, Study, StudyColumn, StudyTable, warn
from tiltmap.vocabulary import DEFAULT_SEASONS, MONTH_NAMES
from tiltmap.writers.labels import coordinates_label

POLAR_CIRCLE = 66.5
ERBS_CLEARNESS = (0.3, 0.8)
"""The range for which the monthly correlation was fitted."""
RULES = {"printed": "Printed", "noon": "Noon rule"}


def monthly_mean(source: Any = None, **settings: Any) -> Study:
    """Liu and Jordan's monthly-mean method with Erbs' diffuse fraction, after Sultan and Ali.

    `source` is anything that `open_radiation` takes. Keywords are its own and the fields of
    `MonthlyMeanSettings`: `at=(lat, lon)` alone takes the built-in data, and with `ghi=[...]`
    twelve values. With neither, it runs the paper's data for Mosul, Rutba and Basra. Tilts are in
    degrees towards the equator, radiation in MJ/m²/day, and losses in percent of the maximum.

    Tables: `tilts` (printed, noon rule and best, for months, seasons and the year) and `split`
    (beam and diffuse on the horizontal). `data["poa"]` is the radiation against tilt.
    """
    chosen, reading = with_reading(MonthlyMeanSettings, settings)
    if chosen.at:
        _check_latitude(coordinates_label(*chosen.at), chosen.at[0])
    places, notes, input_warnings, credit = read_input(source, chosen, dict(reading))
    split = pd.concat(map(_split, places))
    poa_functions: list[PoaFunction] = [
        partial(liu_jordan.on_plane, place.ghi, latitude=place.lat, albedo=chosen.albedo)
        for place in places
    ]
    names = (
        ", ".join(place.name for place in places) if len(places) < 5 else f"{len(places)} places"
    )
    return Study(
        "monthly-mean",
        f"Monthly-mean tilts for {names}",
        {"tilts": _tilts_table(places, poa_functions), "split": _split_table(split)},
        _curves(places, poa_functions, split).assign_attrs(credit=credit),
        chosen.model_dump(mode="json") | reading,
        (
            *notes,
            "A rule's tilt for a season is the mean of its months'. The best tilt is searched for.",
            "The sky is isotropic. For a tilt to build by, use `tiltmap site`.",
        ),
        (*input_warnings, *warn(_warnings(split))),
    )


def _check_latitude(name: str, latitude: float) -> None:
    if abs(latitude) > POLAR_CIRCLE:
        raise InputError(
            f"{name} is beyond the polar circle, where one mean day cannot stand for a month."
            " `tiltmap site` works there."
        )


def _split(place: PlaceRadiation) -> pd.DataFrame:
    _check_latitude(place.name, place.lat)
    if np.isnan(place.ghi).all():
        raise InputError(f"The input has no month with enough values at {place.name}.")
    extra, dhi = liu_jordan.extraterrestrial(place.lat), liu_jordan.diffuse(place.ghi, place.lat)
    if (place.ghi > extra).any():
        month = np.nanargmax(place.ghi / extra)
        raise InputError(
            f"{MONTH_NAMES[month]} at {place.name} has {place.ghi[month]:.3g} MJ/m²/day, but only"
            f" {extra[month]:.3g} reach the top of the atmosphere on its mean day. Check --units"
            " and --at. Near the polar circle, use `tiltmap site`."
        )
    columns = {"extraterrestrial": extra, "ghi": place.ghi, "clearness": place.ghi / extra}
    columns |= {"bhi": place.ghi - dhi, "dhi": dhi}
    return pd.DataFrame({"place": place.name, "month": MONTH_NAMES, **columns})


def _warnings(split: pd.DataFrame) -> list[str]:
    low, high = ERBS_CLEARNESS
    outside = split[(split["clearness"] < low) | (split["clearness"] > high)]
    faults = {
        f"the clearness index is outside Erbs' range of {low} to {high}": outside,
        "there are too few values for an answer": split[split["ghi"].isna()],
    }
    return [
        f"At {place}, {fault} in {', '.join(rows['month'])}."
        for fault, months in faults.items()
        for place, rows in months.groupby("place", sort=False)
    ]


def _tilts_table(places: list[PlaceRadiation], poa_functions: list[PoaFunction]) -> StudyTable:
    frames = []
    for place, poa_at in zip(places, poa_functions, strict=True):
        printed = np.array(CITIES[place.city].tilt) if place.city else np.full(12, np.nan)
        rules = {"printed": printed, "noon": textbook.noon_tilts(place.lat)}
        frames.append(compare(poa_at, rules, DEFAULT_SEASONS).assign(place=place.name))
    columns = {"place": StudyColumn("Place"), "period": StudyColumn("Period")}
    for rule, label in RULES.items():
        shown = rule != "printed" or any(place.city for place in places)
        columns[f"tilt_{rule}"] = StudyColumn(label, DEGREE, 1, shown)
        columns[f"poa_{rule}"] = StudyColumn("collects", DAILY, 2, shown=False)
        columns[f"loss_{rule}"] = StudyColumn("loses", PERCENT, 2, shown)
    columns["tilt_best"] = StudyColumn("Best tilt", DEGREE, 1)
    columns["poa_best"] = StudyColumn("collects", DAILY, 2)
    return StudyTable.of("Tilts", pd.concat(frames), columns)


def _split_table(split: pd.DataFrame) -> StudyTable:
    columns = {
        "place": StudyColumn("Place"),
        "month": StudyColumn("Month"),
        "extraterrestrial": StudyColumn("Above the air", DAILY, 2),
        "ghi": StudyColumn("Global", DAILY, 2),
        "clearness": StudyColumn("Clearness", "", 3),
        "bhi": StudyColumn("Beam", DAILY, 2),
        "dhi": StudyColumn("Diffuse", DAILY, 2),
    }
    return StudyTable.of("Radiation on the horizontal", split, columns)


def _curves(
    places: list[PlaceRadiation], poa_functions: list[PoaFunction], split: pd.DataFrame
) -> xr.Dataset:
    daily = {"units": "MJ m-2 day-1"}
    data = xr.Dataset(
        {"poa": (("place", "tilt", "month"), [on(TILTS[:, None]) for on in poa_functions], daily)},
        coords={
            "place": [place.name for place in places],
            "lat": ("place", [place.lat for place in places], {"units": "degrees_north"}),
            "lon": ("place", [place.lon for place in places], {"units": "degrees_east"}),
            "tilt": ("tilt", TILTS, {"units": "degree"}),
            "month": np.arange(1, 13),
        },
    )
    for name in ("ghi", "bhi", "dhi"):
        data[name] = ("place", "month"), split[name].to_numpy().reshape(-1, 12), daily
    return data
