"""A person's own time series: its stamps, clock, units and gaps."""

import numpy as np
import pandas as pd
import pytest

import tiltmap
from support.table_weather import HOUR, HOURS, LAT, LON, local_means, means, own, rows
from tiltmap.sources import extent

AT = {"at": (LAT, LON)}
STATED = AT | {"units": "W/m2", "clock": "UTC", "time_label": "start"}
GHI = means(HOURS).ghi.to_numpy()
SPRING = slice(60 * 24, 120 * 24)


def assert_weather(reading, starts=HOURS[SPRING], ghi=GHI[SPRING]):
    np.testing.assert_array_equal(reading.data["time_start"], starts)
    np.testing.assert_allclose(reading.data["ghi"].values.ravel(), ghi, rtol=1e-5, atol=0.3)


@pytest.mark.parametrize(
    ("hours", "factor", "words"),
    [
        (0, 1, "start of the hour, UTC"),
        (1, 3.6, "end of the hour, UTC"),
        (0.5, 3600, "middle of the hour, UTC"),
        (3, 0.0036, "start of the hour, UTC+03:00"),
    ],
)
def test_the_sun_settles_a_plain_table(read, hours, factor, words):
    reading = read(own(HOURS[SPRING] + hours * HOUR, GHI[SPRING] * factor), **AT)
    assert_weather(reading)
    assert reading.stamps == words
    assert "--clock and --time-label" in reading.assumptions[0]
    assert "--units" in reading.assumptions[1]


def test_options_leave_nothing_to_assume(read):
    reading = read(own(HOURS[:5], GHI[:5]), **STATED)
    assert_weather(reading, HOURS[:5], GHI[:5])
    assert reading.assumptions == ()


@pytest.mark.parametrize(("unsaid", "hours"), [("units", 72), ("clock", 12)])
def test_what_a_short_record_cannot_settle(refusal, unsaid, hours):
    options = {name: value for name, value in STATED.items() if name != unsaid}
    assert f"--{unsaid}" in refusal(own(HOURS[:hours], GHI[:hours]), **options)


@pytest.mark.parametrize(("hours", "warned"), [(30, True), (216, True), (240, False)])
def test_the_clock_of_a_few_days_is_settled_with_a_warning(read, hours, warned):
    text, options = own(HOURS[:hours] + 4 * HOUR, GHI[:hours]), AT | {"units": "W/m2"}
    reading = read(text, time_label="end", **options)
    assert_weather(reading, HOURS[:hours], GHI[:hours])
    assert ("not in UTC+03:00, give --clock" in "".join(reading.warnings)) == warned
    assert not read(text, time_label="end", clock="+03:00", **options).warnings


def test_stamps_that_fit_no_usual_clock_are_not_forced_onto_one(refusal):
    assert "--clock" in refusal(own(HOURS + HOUR / 4, GHI), **AT)


def test_summer_time_needs_its_zone(read, refusal):
    text = own(HOURS.tz_localize("UTC").tz_convert("Europe/Athens"), GHI)
    assert "summer time" in refusal(text, **AT)
    assert_weather(read(text, clock="Europe/Athens", **AT), HOURS, GHI)


T = HOURS[SPRING]
LAYOUTS = {
    "date,time": [T.strftime("%d.%m.%Y"), T.strftime("%I:%M %p")],
    "Date,Hour": [T.strftime("%Y-%m-%d"), T.hour],
    "date,Time": [T.strftime("%Y%m%d"), [f"{hour / 24:.6f}" for hour in T.hour]],
    "date,hour": [np.where(T.hour == 0, T.strftime("%Y-%m-%d"), ""), T.hour],
    "Year,Month,Day,Hour,Minute": [T.year, T.month, T.day, T.hour, T.minute],
    "YYYY,MM,DD,HH,MM": [T.year, T.month, T.day, T.hour, T.minute],
    "year,DOY,hhmm": [T.year, T.day_of_year, T.hour * 100],
    "date,from,to": [T.strftime("%Y-%m-%d"), T.strftime("%H:%M"), (T + HOUR).strftime("%H:%M")],
    "start,end": [T.astype(str), (T + HOUR).astype(str)],
    "": [T.astype(str)],
    "Local time,Time (UTC)": [(T + 3 * HOUR).astype(str), T.astype(str)],
}


@pytest.mark.parametrize("header", LAYOUTS)
def test_stamps_in_several_columns(read, header):
    assert_weather(read(f"{header},ghi\n" + rows(",", *LAYOUTS[header], GHI[SPRING]), **STATED))


def test_rows_in_any_order_and_agreeing_repeats(read):
    order = np.random.default_rng(0).permutation(np.arange(len(T) + 50) % len(T))
    assert_weather(read(own(T[order], GHI[SPRING][order]), **STATED))


@pytest.mark.parametrize(
    "header",
    [
        "time (UTC+3),GHI W/m2",
        "Time zone: +03:00\ntime,ghi_wm2",
        "latitude,longitude,utc_offset_seconds\n33.3,44.4,10800\n\ntime,shortwave_radiation (W/m²)",
        "TIMESTAMP,GHI_Avg\nUTC+3,W/m^2\n,Avg",
    ],
)
def test_clock_and_units_in_the_header(read, header):
    reading = read(own(HOURS[:30] + 3 * HOUR, GHI[:30], header), time_label="start", **AT)
    assert_weather(reading, HOURS[:30], GHI[:30])


def test_fill_values_are_missing_and_not_zero(read):
    noon = HOURS[7:12]
    reading = read(own(noon, [5, -99, 5, -999, 9999]), **STATED)
    np.testing.assert_array_equal(
        reading.data["ghi"].values.ravel(), [5, np.nan, 5, np.nan, np.nan]
    )
    assert reading.warnings == ()


def test_below_zero_is_dark_at_night_and_missing_by_day(read):
    reading = read(own(HOURS[:10], [-2.5] + [0.0] * 8 + [-1.0]), **STATED)
    np.testing.assert_array_equal(reading.data["ghi"].values.ravel()[[0, -1]], [0, np.nan])
    assert "such as -1" in reading.warnings[0]


def test_values_that_fall_are_no_running_totals(tmp_path):
    (tmp_path / "a.csv").write_text(own(HOURS[:48], GHI[:48]))
    with pytest.raises(tiltmap.InputError, match=r"not be totals.*give --no-accumulated"):
        tiltmap.open_radiation(tmp_path / "a.csv", accumulated=True, **STATED)


def test_daily_totals(read):
    days = local_means().ghi.groupby(HOURS.normalize()).mean()
    reading = read(own(days.index, days * 0.0864, "date,Solar radiation", "%d/%m/%Y"), **AT)
    assert_weather(reading, days.index, days)
    assert reading.variables == {"ghi": "Solar radiation (MJ/m2/day)"}
    assert "taken as global horizontal" in reading.assumptions[0]


def test_months_of_different_years_are_a_typical_year(read):
    stamps = pd.to_datetime((2006 + HOURS.month).astype(str) + HOURS.strftime("-%m-%d %H:%M"))
    text = own(stamps, GHI) + "2008-02-29 09:00,700\n"
    reading = read(text, **STATED)
    assert reading.climatology
    assert_weather(reading, pd.date_range("2001", periods=8760, freq="h"), GHI)


def test_only_the_plain_columns_are_read(read):
    header = "time,Clearsky GHI,GHI uncertainty,POA,Global horizontal (GHI),DNI,Albedo (%)\n"
    data = read(
        header + rows(",", HOURS[8:10], *[[n * 10] * 2 for n in range(1, 7)]), **STATED
    ).data
    assert {name: data[name].values.max() for name in data} == pytest.approx(
        {"ghi": 40, "dni": 50, "albedo": 0.6}
    )


STATIONS = "station,lat,lon,time,ghi\n" + "".join(
    rows(",", [place] * 24, HOURS[:24], GHI[:24] * share)
    for place, share in (("A,33.3,44.4", 1), ("B,33.9,44.1", 0.5))
)


def test_series_of_several_stations(read):
    data = read(STATIONS, **STATED | {"at": None, "clock": "Europe/London"}).data
    np.testing.assert_allclose(data["ghi"].sel(lat=33.9, lon=44.1), GHI[:24] / 2, atol=1e-3)


def test_limit_of_values(refusal, monkeypatch):
    monkeypatch.setattr(extent, "MAX_GRID_VALUES", 47)
    assert "24 × 2 × 1" in refusal(STATIONS, **STATED | {"at": None})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (own(HOURS[:48], GHI[:48], form="%d/%m/%Y %H:%M"), "--date-order"),
        (own(HOURS[:48], GHI[:48], form="%Y-%m-%d %I:%M"), "same time and place"),
        (own(HOURS[:9], GHI[:9]).replace("2021-01-01 03:00", ""), "line 5: the empty cell"),
        (own(HOURS[:9], GHI[:9], form="%H:%M"), "no column of dates"),
        (f"date,{','.join(map(str, range(1, 25)))}\n2021-01-01{',5' * 24}", "each hour or day"),
        ("month,hour,ghi\n1,12,500\n", "no days"),
        ("month,day,ghi\n2,28,100\n2,29,100\n", "line 3: 2001-02 has no such day"),
        (
            "start,end,ghi\n2021010108,2021010109,1\n202101010810,202101010910,1",
            "overlap",
        ),
        (STATIONS.replace("lat,lon", "a,b"), "Add columns lat and lon"),
    ],
    ids=lambda value: value if len(value) < 34 else "",
)
def test_refusals_give_the_reason(refusal, text, cause):
    assert cause in refusal(text, **STATED)
