"""Twelve monthly values, down or across, for one place or several."""

import numpy as np
import pytest

from support.table_weather import LAT, LON, MONTHS, monthly_means, rows
from tiltmap.vocabulary import MONTH_DAYS

FLUX = monthly_means().ghi.to_numpy()
DAILY = FLUX * 0.024
TOTALS = DAILY * MONTH_DAYS
AT = {"at": (LAT, LON)}
ACROSS = ",".join(MONTHS)
ARABIC = (
    "كانون الثاني,شباط,آذار,نيسان,أيار,حزيران,تموز,آب,أيلول,تشرين الأول,تشرين الثاني,كانون الأول"
)


def line(values):
    return ",".join(f"{value:.3f}" for value in values)


def down(header, values, months=MONTHS):
    return f"{header}\n" + rows(",", months, values)


ONE_PLACE = {
    "numbered months": down("month,ghi_kwh_m2_day", DAILY, range(1, 13)),
    "months from July": down("Month,GHI [W m-2]", np.roll(FLUX, 6), np.roll(MONTHS, 6)),
    "daily means in kWh/m2": down("month,GHI (kWh/m2)", DAILY),
    "totals in kWh/m2": down("month,GHI (kWh/m2)", TOTALS),
    "totals in MJ": down("month,Global radiation in MJ/m²/month", TOTALS * 3.6),
    "kWh without units": down("month,ghi", DAILY),
    "MJ without units": down("month,ghi", DAILY * 3.6),
    "units in the title": down("Mean daily radiation (MJ/m2)\n,Baghdad", DAILY * 3.6),
    "Arabic": down("الشهر,الإشعاع الشمسي (kWh/m2/day)", DAILY, ARABIC.split(",")),
    "one year": down("date,ghi (W/m2)", FLUX, [f"2021-{m:02}" for m in range(1, 13)]),
    "months' last days": down(
        "date,ghi (kWh/m2)", TOTALS, [f"{d}/{m}/2021" for m, d in enumerate(MONTH_DAYS, 1)]
    ),
    "months closed at 24:00": down(
        "date,ghi (kWh/m2)", TOTALS, [f"2021-{m}-{d} 24:00" for m, d in enumerate(MONTH_DAYS, 1)]
    ),
    "representative days": down(
        "date,ghi (kWh/m2)", DAILY, [f"2021-{m}-{10 if m == 12 else 15}" for m in range(1, 13)]
    ),
    "a total called Year": f"{ACROSS},Year\n{line(DAILY)},5.1\n",
    "a last row called Year": down("Month,GHI (kWh/m2)", TOTALS) + "Year,2036\n",
    "peak sun hours": down("Month,Peak sun hours", DAILY),
    "bare row": f"{ACROSS}\n{line(DAILY)}\n",
    "labelled row": f"City,{ACROSS},Annual\nBaghdad,{line(DAILY)},5.0\n",
    "rows of quantities": f"Quantity,Unit,{ACROSS}\nTemperature,°C,{line(DAILY * 5)}\n"
    f"Solar radiation,kWh/m2/d,{line(DAILY)}\n",
    "a row for a year": f"year,1,2,3,4,5,6,7,8,9,10,11,12\n2021,{line(DAILY)}\nMean,{line(DAILY)}",
}


@pytest.mark.parametrize("layout", ONE_PLACE)
def test_one_place(read, layout):
    data = read(ONE_PLACE[layout], **AT).data
    assert data["time"].dt.month.values.tolist() == list(range(1, 13))
    np.testing.assert_allclose(data["ghi"].values.ravel(), FLUX, rtol=1e-3)


def test_undated_months_are_a_climatology_in_2001(read):
    reading = read(ONE_PLACE["kWh without units"], **AT)
    assert reading.climatology
    assert set(reading.data["time"].dt.year.values) == {2001}
    assert "taken as kWh/m2/day" in reading.assumptions[0]
    assert not read(ONE_PLACE["one year"], **AT).climatology


def test_units_that_the_sun_cannot_tell_apart_are_asked_for(read, refusal):
    message = refusal(down("month,ghi", TOTALS), **AT)
    assert "--units" in message
    assert "W/m2 or kWh/m2" in message
    reading = read(down("month,ghi", TOTALS), units="kWh/m2/month", **AT)
    np.testing.assert_allclose(reading.data["ghi"].values.ravel(), FLUX, rtol=1e-4)


@pytest.mark.parametrize(
    "notes",
    [
        "Latitude,33.3\nLongitude,-44.4",
        "Baghdad; lat = 33°18' N; lon = 44°24' W",
        "Latitude (N): 33.3\nLongitude (W): 44.4",
        "station,latitude,longitude\nA,33.3,-44.4",
    ],
)
def test_position_above_the_header(read, notes):
    data = read(f"{notes}\n{down('month,ghi', DAILY)}").data
    assert (data["lat"].item(), data["lon"].item()) == pytest.approx((33.3, -44.4))


PLACES = (("Baghdad", 33.3, 44.4), ("Basra", 30.5, 47.8), ("Mosul", 36.3, 43.1))
SHARES = (1.0, 1.05, 0.9)
SEVERAL = {
    "across": f"GHI in kWh/m2/day\nNo.,Town,Latitude,Longitude,{ACROSS}\n"
    + "".join(
        f"{n},{name},{lat} N,{lon} E,{line(DAILY * SHARES[n])}\n"
        for n, (name, lat, lon) in enumerate(PLACES)
    )
    + f",Average,,,{line(DAILY)}\n",
    "down, in merged blocks": "station,lat,lon,month,ghi (kWh/m2/day)\n"
    + "".join(
        f"{','.join(map(str, place)) if month == 0 else ',,'},{month + 1},{DAILY[month] * share}\n"
        for place, share in zip(PLACES, SHARES, strict=True)
        for month in range(12)
    ),
    "a column each": "kWh/m2/day,Baghdad,Basra,Mosul\nlat,33.3,30.5,36.3\nlon,44.4,47.8,43.1\n"
    + rows(",", MONTHS, *(DAILY * share for share in SHARES)),
}


@pytest.mark.parametrize("layout", SEVERAL)
def test_several_places_make_a_sparse_grid(read, layout):
    reading = read(SEVERAL[layout])
    assert reading.places == PLACES
    assert int(reading.data["ghi"].count()) == 36
    for (_, lat, lon), share in zip(PLACES, SHARES, strict=True):
        np.testing.assert_allclose(reading.data["ghi"].sel(lat=lat, lon=lon), FLUX * share, 1e-3)


def test_at_picks_one_place(read, refusal):
    reading = read(SEVERAL["across"], at=(30.51, 47.78))
    assert reading.places == (PLACES[1],)
    np.testing.assert_allclose(reading.data["ghi"].values.ravel(), FLUX * 1.05, rtol=1e-3)
    assert "nearest is at 30.5 47.8" in refusal(SEVERAL["across"], at=(29, 47.8))


def test_places_without_positions_are_picked_by_name(read, refusal):
    text = f"city,{ACROSS}\nBasra,{line(DAILY * 1.05)}\nBaghdad,{line(DAILY)}\n"
    assert "--variable ghi=NAME" in refusal(text, **AT)
    data = read(text, variable={"ghi": "baghdad"}, **AT).data
    np.testing.assert_allclose(data["ghi"].values.ravel(), FLUX, rtol=1e-3)


def test_limit_of_places(read, refusal):
    text = f"name,lat,lon,{ACROSS}\n" + "".join(
        f"P{n},{30 + n / 100},44,{line(DAILY)}\n" for n in range(2001)
    )
    assert "limit is 2,000" in refusal(text)
    assert read(text, at=(31, 44)).places == (("P100", 31, 44),)


def test_rows_of_global_and_diffuse(read):
    text = f"lat,lon,part,{ACROSS}\n33,44,GHI,{line(DAILY)}\n33,44,DHI,{line(DAILY / 4)}\n"
    data = read(text).data
    np.testing.assert_allclose(data["dhi"] / data["ghi"], 0.25, rtol=2e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (down("month,Net radiation (W/m2)", FLUX), "net radiation"),
        (down("month,TOA (W/m2)", FLUX), "top of the atmosphere"),
        (down("month,GHI (clear sky)", FLUX), "clear-sky"),
        (down("month,Global tilted irradiation (kWh/m2)", TOTALS), "tilted plane"),
        (f"Radiation on a tilted panel\n{ACROSS}\n{line(DAILY)}", "tilted plane"),
        (f"Diffuse radiation (kWh/m2/day)\n{ACROSS}\n{line(DAILY)}", "diffuse"),
        (down("month,Temperature (C)", DAILY), "no column of radiation"),
        (down("month,GHI (kWh)", DAILY), "--units"),
        (down("month,sun hours", DAILY), "--sunshine"),
        (down("month,Reflected solar radiation (W/m2)", FLUX), "the ground reflects"),
        (down("month,GHI (MJ/m2 x 10)", DAILY * 36), "--units"),
        ("year,ghi (kWh/m2)\n2021,1900\n2020,1950\n", "annual values only"),
        ("name,lat,lon,GHI (kWh/m2/year)\nA,33.3,44.4,1900\n", "annual values only"),
        ("date,ghi\n2021-01-01,1900\n2020-01-01,1950\n", "annual"),
        (down("month,ghi", DAILY).replace("Apr", "Avgust"), "'Avgust' is not a month"),
        (down("month,ghi", DAILY).replace("Apr", "Mar"), "line 5: the same time and place"),
        ("month,ghi,global\n1,2,3\n", "--variable ghi=NAME"),
        (SEVERAL["across"].replace("30.5 N,47.8", "33.3 N,44.4"), "same position as 'Baghdad'"),
        (SEVERAL["across"].replace("30.5 N,47.8 E", ","), "is not a latitude"),
        (
            down("date,ghi", DAILY, [f"2021-{m}-{d} 21:00" for m, d in enumerate(MONTH_DAYS, 1)]),
            "another clock",
        ),
    ],
    ids=lambda value: value if len(value) < 32 else "",
)
def test_refusals_give_the_reason(refusal, text, cause):
    assert cause in refusal(text, **AT)


def test_a_table_without_a_position_asks_for_it(refusal):
    assert "--at LAT LON" in refusal(ONE_PLACE["bare row"])
