"""Each piece of advice is followed as it is printed, and must lead to the right values."""

import json
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tiltmap
from support import imitations, table_weather
from support.imitations import geotiff, named, save, stamped
from support.table_weather import HOUR, HOURS, LAT, LON, MONTHS, means, own, rows
from tiltmap import InputError, TiltmapWarning

GHI = means(HOURS).ghi.to_numpy()
FLUX = table_weather.monthly_means().ghi.to_numpy()
DAILY = FLUX * 0.024
AT = {"at": (LAT, LON)}
STATED = AT | {"units": "W/m2", "clock": "UTC", "time_label": "start"}


def complaint(source, options):
    """The refusal or the warnings, as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TiltmapWarning)
        try:
            tiltmap.open_radiation(source, **options).compute()
        except InputError as error:
            return str(error)
    return " ".join(str(one.message) for one in caught if one.category is TiltmapWarning)


def settings_of(flags):
    options = {}
    for flag in re.split(r" (?=--)", flags):
        name, *values = shlex.split(flag)
        name = name[2:].replace("-", "_")
        if name in ("at", "bbox"):
            options[name] = tuple(map(float, values))
        else:
            options[name.removeprefix("no_")] = values[0] if values else not name.startswith("no_")
    return options


def assert_right(source, options):
    with warnings.catch_warnings():
        warnings.simplefilter("error", TiltmapWarning)
        radiation = tiltmap.open_radiation(source, **options)
    cell = radiation.sel(lat=LAT, lon=LON, method="nearest", tolerance=0.11)
    months = cell.ghi.groupby((cell.time + 3 * HOUR).dt.month).mean()
    np.testing.assert_allclose(months, FLUX, rtol=0.04)
    if len(cell.time) > 8000:
        truth = means(pd.DatetimeIndex(cell.time_start.values)).ghi
        np.testing.assert_allclose(cell.ghi, truth, rtol=0.04, atol=1)


def down(header, values, months=MONTHS):
    return f"{header}\n" + rows(",", months, values)


def saved(source, folder):
    if isinstance(source, xr.Dataset):
        return save(source, folder / "a.nc")
    (folder / "a.csv").write_bytes(source if isinstance(source, bytes) else source.encode())
    return folder / "a.csv"


def hourly(shift="0h", units="W/m2", factor=1, name="ghi"):
    return named(stamped(imitations.hourly(), shift), units, factor, **{name: "ghi"})


def monthly(units="W/m2", factor=1, name="ghi"):
    return named(imitations.monthly(), units, factor, **{name: "ghi"})


FIRSTS = pd.date_range("2021-02", periods=12, freq="MS")
TOTALS = GHI.reshape(365, 24).cumsum(axis=1).ravel()
OFFERS = {
    # The input, and the options with which it is misread. The message must offer the mending.
    "J as W": (lambda: hourly("30min", factor=3600), {}),
    "kJ a day as W": (lambda: monthly(factor=86.4), {}),
    "kWh a day as W": (lambda: monthly(factor=0.024), {}),
    "MJ as kWh": (lambda: down("month,ghi (kWh/m2/day)", DAILY * 3.6), AT),
    "kWh as MJ": (lambda: down("month,ghi (MJ/m2/day)", DAILY), AT),
    "a month's total as a day's": (
        lambda: down("month,ghi (kWh/m2/day)", DAILY * FIRSTS.shift(-1).days_in_month),
        AT,
    ),
    "mWh as mW": (lambda: down("month,ghi (mW/cm2)", DAILY * 100), AT),
    "end as start": (lambda: own(HOURS + HOUR, GHI), STATED),
    "start as middle": (lambda: hourly(), {"time_label": "middle"}),
    "local time as UTC": (lambda: own(HOURS + 3 * HOUR, GHI), STATED),
    "a grid in local time": (lambda: hourly("210min"), {"clock": "UTC"}),
    "a half-hour zone": (lambda: own(HOURS + 3.5 * HOUR, GHI), STATED),
    "running totals": (lambda: own(HOURS + HOUR, TOTALS), STATED | {"time_label": "end"}),
    "the other hemisphere": (lambda: down("month,ghi (W/m2)", FLUX), {"at": (-LAT, LON)}),
    "months stamped at their ends": (lambda: own(FIRSTS, FLUX * 1.03, "time,ghi (W/m2)"), AT),
}


@pytest.mark.parametrize("case", OFFERS)
def test_every_option_that_a_check_offers_mends_the_reading(case, tmp_path):
    make, options = OFFERS[case]
    path = saved(make(), tmp_path)
    offered = re.search(r"try (--.*?)\.(?: |$)", complaint(path, options))
    for flags in offered[1].split(" or "):
        assert_right(path, options | settings_of(flags))


@pytest.mark.parametrize(
    "make",
    [
        lambda: hourly("210min"),
        lambda: table_weather.epw(years=[2021] * 8760).replace(f"{LON},3,", f"{LON},0,"),
    ],
    ids=["a grid in local time", "an EPW in the wrong zone"],
)
def test_a_clock_that_nobody_gave_needs_no_option(make, tmp_path):
    assert_right(saved(make(), tmp_path), {})


def test_inspect_gives_the_offers_as_data(cli, tmp_path):
    path = saved(monthly(factor=86.4), tmp_path)
    (finding,) = json.loads(cli("inspect", path, "--json").out)["findings"]
    assert finding["options"] == [{"units": "kJ/m2/day"}]
    assert_right(path, finding["options"][0])


def daylight_means():
    days = imitations.hourly().ghi.resample(time="D")
    return (days.sum() / days.map(lambda day: (day > 0).sum("time"))).assign_attrs(units="W/m2")


@pytest.mark.parametrize(
    "make",
    [
        lambda: daylight_means().to_dataset(name="srad"),
        lambda: monthly(factor=0.64),
        lambda: monthly(factor=1.5),
        lambda: monthly(units="therms", factor=4),
    ],
    ids=["means over daylight", "too low", "too high", "an unknown unit"],
)
def test_no_unit_is_offered_that_would_hide_another_fault(make, tmp_path):
    said = complaint(saved(make(), tmp_path), {})
    assert said
    assert "try --units" not in said


SUMMER = HOURS.tz_localize("UTC").tz_convert("Europe/Berlin")
NAMED = {
    # The input, its options, what the message must say, and the options of one who does that.
    "no position": (lambda: down("month,ghi", DAILY), {}, "--at LAT LON", AT),
    "no position in a grid": (
        lambda: monthly().isel(lat=0, lon=0, drop=True), {}, "--at LAT LON", AT,
    ),
    "latitude second": (monthly, {"at": (LON, LAT)}, f"did you mean --at {LAT} {LON}", AT),
    "two units fit": (
        lambda: down("month,ghi", FLUX), AT, "--units, such as W/m2", {"units": "W/m2"},
    ),
    "an unknown spelling": (
        lambda: monthly("Wattos"), {}, "same unit with --units", {"units": "W/m2"},
    ),
    "an unknown variable": (
        lambda: monthly(name="flux1"), {}, "--variable ghi=flux1", {"variable": "ghi=flux1"},
    ),
    "an unknown column": (
        lambda: down("month,CM11", DAILY), AT, "--variable ghi=NAME", {"variable": "ghi=CM11"},
    ),
    "two columns": (
        lambda: "month,global,ghi\n" + rows(",", MONTHS, DAILY, DAILY * 2), AT,
        "Choose with --variable ghi=NAME", {"variable": "ghi=global"},
    ),
    "direct under the name of diffuse": (
        lambda: named(imitations.monthly(), "W/m2", ghi="ghi", dhi="dni", d2="dhi"), {},
        "--variable dhi=NAME", {"variable": "dhi=d2"},
    ),
    "no clock": (
        lambda: own(SUMMER, GHI), AT, "Give --clock",
        {"clock": "Europe/Berlin", "time_label": "start"},
    ),
    "summer time": (
        lambda: own(SUMMER, GHI), STATED | {"clock": "+01:00"}, "--clock Europe/Berlin",
        {"clock": "Europe/Berlin"},
    ),
    "no summer time": (
        lambda: own(HOURS + HOUR, GHI), STATED | {"clock": "Europe/Berlin"}, "fixed offset",
        {"clock": "+01:00"},
    ),
    "not running totals": (
        lambda: own(HOURS + HOUR, GHI), STATED | {"time_label": "end", "accumulated": True},
        "give --no-accumulated", {"accumulated": False},
    ),
    "instants of a day": (
        monthly, {"time_label": "instant"}, "--time-label start", {"time_label": "start"},
    ),
    "the eve of a month": (
        lambda: own(FIRSTS - 3 * HOUR, FLUX, "time,ghi (W/m2)"), AT, "--time-label end",
        {"time_label": "end"},
    ),
    "day or month first": (
        lambda: down("date,ghi", DAILY, [f"05/{m:02}/2021" for m in range(1, 13)]), AT,
        "--date-order dmy", {"date_order": "dmy"},
    ),
    "a decimal or a thousands mark": (
        lambda: "month;ghi (kWh/m2/day)\n" + rows(";", MONTHS, DAILY).replace(".", ","), AT,
        "--decimal ,", {"decimal": ","},
    ),
    "another place of several": (
        lambda: f"name,lat,lon,{','.join(MONTHS)}\nA,{LAT},{LON},{','.join(map(str, DAILY))}\n"
        f"B,36,43,{','.join(map(str, DAILY))}\n", {"at": (33, 44)},
        f"The nearest is at {LAT} {LON}", AT,
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", NAMED)
def test_the_option_that_a_refusal_names_settles_it(case, tmp_path):
    make, options, advice, followed = NAMED[case]
    path = saved(make(), tmp_path)
    assert advice in complaint(path, options)
    assert_right(path, options | followed)


CLEAN = down("month,ghi (kWh/m2/day)", DAILY)
EDITS = {
    # The input, what the message must say, and the input of one who does that.
    "no header": (lambda: CLEAN.partition("\n")[2], "such as time,ghi or month,ghi", lambda: CLEAN),
    "a stray word": (
        lambda: CLEAN + "Jan,broken\n", "Leave a cell empty", lambda: CLEAN + "Jan,\n",
    ),
    "a row twice": (lambda: CLEAN + "Jan,1.5\n", "Remove one", lambda: CLEAN),
    "a title not understood": (
        lambda: down("Sunčevo zračenje\nmonth,value", DAILY), "--units",
        lambda: down("Global radiation\nmonth,value", DAILY),
    ),
    "members": (
        lambda: monthly().expand_dims(member=2), "select one",
        lambda: monthly().expand_dims(member=2).isel(member=0),
    ),
    "unmarked axes": (lambda: monthly().rename(lat="y", lon="x"), "name them lat and lon", monthly),
    "numbers for dates": (
        lambda: monthly().assign_coords(time=np.arange(12) * 100), "number the months from 1 to 12",
        lambda: monthly().assign_coords(time=np.arange(1, 13)),
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", EDITS)
def test_the_edit_that_a_refusal_asks_for_mends_the_file(case, tmp_path):
    faulty, advice, mended = EDITS[case]
    assert advice in complaint(saved(faulty(), tmp_path), AT)
    assert_right(saved(mended(), tmp_path), AT)


def test_the_refusal_of_sunshine_names_the_option_that_converts_it(tmp_path):
    """A desert city's hours of sunshine should give about the radiation of its climate."""
    hours = 9 - 2.8 * np.cos(2 * np.pi * np.arange(12) / 12)
    path = saved(down("ساعات السطوع الشمسي\nmonth,value", hours), tmp_path)
    flag = re.search(r"With (--\w+)", complaint(path, AT))[1]
    with pytest.warns(TiltmapWarning, match="estimate") as caught:
        radiation = tiltmap.open_radiation(path, **AT, **settings_of(flag))
    assert len(caught) == 1
    assert radiation.ghi.mean() * 0.024 == pytest.approx(5.3, abs=0.3)


def test_a_file_of_albedo_or_of_diffuse_alone(tmp_path):
    light = save(monthly(), tmp_path / "light.nc")
    ground = geotiff(tmp_path / "albedo.tif", np.full((1, 3, 4), 0.3))
    assert "Give it with --albedo" in complaint(ground, {})
    np.testing.assert_allclose(tiltmap.open_radiation(light, albedo=ground).albedo, 0.3)
    diffuse = save(named(imitations.monthly(), "W/m2", dhi="dhi"), tmp_path / "diffuse.nc")
    assert "Add the file that has it" in complaint(diffuse, {})
    assert_right([light, diffuse], {})


def test_one_of_two_files_that_differ_is_left_out(tmp_path):
    paths = [save(monthly(factor=f), tmp_path / f"{f}.nc") for f in (1, 1.1)]
    assert "Leave one of them out" in complaint(paths, {})
    assert_right(paths[:1], {})
