"""Each misread is refused or warned of, with the option that mends it."""

import re

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.conventions import check
from support.sunlight import TYPICAL_YEARS, clear_sky, late, means, times, typical_year
from tiltmap import InputError, TiltmapWarning


def refusal(radiation, **how):
    with pytest.raises(InputError, match=r"^station\.csv: ") as caught:
        check(radiation, **how)
    return str(caught.value)


def warning_of(radiation, **how):
    with pytest.warns(TiltmapWarning, match=r"^station\.csv: ") as caught:
        checked = check(radiation, **how)
    assert checked.attrs["warnings"] == "\n".join(str(warning.message) for warning in caught)
    return checked.attrs["warnings"]


@pytest.fixture
def year():
    return typical_year("greensboro")


@pytest.mark.parametrize(
    ("period", "unit", "per_watt"),
    [
        (None, "J/m2", 3600),
        (None, "kJ/m2", 3.6),
        (None, "MJ/m2", 0.0036),
        (None, "kWh/m2", 0.001),
        ("D", "Wh/m2/day", 24),
        ("D", "MJ/m2/day", 0.0864),
        ("M", "kWh/m2/day", 0.024),
        ("M", "kJ/m2/day", 86.4),
    ],
)
def test_the_true_unit_is_offered_first(year, period, unit, per_watt):
    radiation = means(year, period) if period else year
    assert f"try --units {unit}" in refusal(times(radiation, per_watt))


def test_the_unit_is_reckoned_from_the_one_that_was_used(year):
    monthly = means(year, "M")
    assert "try --units MJ/m2/day" in refusal(times(monthly, 3.6), unit="kWh/m2/day")
    assert "try --units kWh/m2/day" in refusal(times(monthly, 1 / 3.6), unit="MJ/m2/day")


def test_a_wrong_unit_is_told_before_a_wrong_clock(year):
    assert "--units J/m2" in refusal(times(late(year, 5), 3600))


def test_top_of_atmosphere(year):
    moments = pd.DatetimeIndex(year["time"].values, tz="UTC")
    zenith = pvlib.solarposition.ephemeris(moments, year.lat.item(), year.lon.item())["zenith"]
    toa = pvlib.irradiance.get_extra_radiation(moments) * np.cos(np.radians(zenith)).clip(0)
    radiation = year[["ghi"]].copy(data={"ghi": toa.to_numpy().reshape(-1, 1, 1)})
    assert "top-of-atmosphere values" in refusal(radiation)


@pytest.mark.parametrize("name", TYPICAL_YEARS)
@pytest.mark.parametrize(("truth", "hours"), [("end", 0.5), ("start", -0.5)])
def test_half_an_hour_is_noticed(name, truth, hours):
    radiation = late(typical_year(name), hours)
    assert f"try --time-label {truth}" in warning_of(radiation, label="middle", label_given=True)


def test_half_an_hour_is_noticed_against_cloudy_afternoons():
    clear = clear_sky(10, 0)
    cloudy = times(clear, np.where(clear["time"].dt.hour < 12, 1, 0.25))
    assert re.search(r"about (25|30) minutes late", warning_of(late(cloudy, 0.5), clock_given=True))


def test_an_hour_may_be_the_label_or_the_clock(year):
    assert "try --time-label start or --clock -01:00" in refusal(late(year, -1), clock_given=True)


@given(st.sampled_from(list(TYPICAL_YEARS)), st.integers(-11, 12).filter(bool))
def test_any_whole_hour_zone_is_named(name, hours):
    assert f"--clock {hours:+03}:00" in refusal(late(typical_year(name), hours), clock_given=True)


def test_the_offset_counts_from_the_clock_that_was_used(year):
    assert "try --clock UTC" in refusal(
        late(year, 3.5), label="start", utc_offset=-3.5, clock_given=True
    )


def test_a_half_hour_zone_or_a_whole_one_with_another_label(year):
    message = refusal(late(year, 3.5))
    assert "--clock +03:30 or --clock +04:00 --time-label middle" in message


def test_summer_time(year):
    summer = year["time"].dt.month.isin(range(4, 11)).values[:, None, None]
    ghi = year["ghi"].values
    message = refusal(year[["ghi"]].copy(data={"ghi": np.where(summer, np.roll(ghi, 1), ghi)}))
    assert re.search("(55|60|65) minutes late in July, on time in January", message)
    assert "--clock Europe/Berlin" in message


@pytest.mark.parametrize("step", [1, 3])
@pytest.mark.parametrize("name", TYPICAL_YEARS)
def test_running_totals(name, step):
    year = typical_year(name)[["ghi"]]
    totals = year["ghi"].values.reshape(365, 24).cumsum(axis=1).reshape(-1, 1, 1)
    radiation = year.copy(data={"ghi": totals}).isel(time=slice(step - 1, None, step))
    assert "try --accumulated" in refusal(radiation)


def test_a_flux_that_was_taken_for_running_totals(year):
    rises = np.diff(year["ghi"].values, axis=0, prepend=0).clip(0)
    differenced = year[["ghi"]].copy(data={"ghi": rises})
    assert "give --no-accumulated" in refusal(differenced, differenced=True)


def test_light_day_and_night(year):
    assert "light in the night" in refusal(year[["ghi"]].assign(ghi=year["ghi"] * 0 + 150))


def test_direct_normal_as_global(year):
    assert "--variable ghi=NAME" in refusal(year[["dni"]].rename(dni="ghi"))


@pytest.mark.parametrize("period", [None, "D", "M"])
def test_the_other_hemisphere(year, period):
    radiation = means(year, period) if period else year
    assert "try --at 36.1 -79.95" in refusal(radiation.assign_coords(lat=-year.lat))


def test_swapped_latitude_and_longitude():
    baghdad = times(means(clear_sky(33.3, 44.4), "M"), 0.92)
    message = refusal(baghdad.assign_coords(lat=[44.4], lon=[33.3]))
    assert re.search(r"swapped.*try --at 33\.3 44\.4", message)


def test_west_written_as_east(year):
    assert "wrong sign: try --at 36.1 -79.95" in refusal(year.assign_coords(lon=-year.lon))


@pytest.mark.parametrize(("shift", "label"), [(1, "end"), (-1, "start")])
def test_monthly_means_under_the_next_or_last_month(year, shift, label):
    monthly = means(year[["ghi"]], "M")
    moved = monthly.copy(data={"ghi": np.roll(monthly["ghi"].values, shift)})
    assert f"--time-label {label}" in refusal(moved, label={"end": "start", "start": "end"}[label])


def test_months_in_alphabetical_order():
    monthly = means(typical_year("sand_point")[["ghi"]], "M")
    order = np.argsort([str(month) for month in range(1, 13)])
    assert "order" in refusal(monthly.copy(data={"ghi": monthly["ghi"].values[order]}))


def test_nothing_but_missing_values(year):
    assert "every value of the global radiation is missing" in refusal(times(year, np.nan))


def test_nothing_but_zeros(year):
    assert "0 throughout" in refusal(times(year, 0))


def test_a_month_of_almost_no_light(year):
    assert "in 2001-03" in refusal(times(year, np.where(np.arange(8760) // 24 // 45 == 1, 0.01, 1)))


def test_afternoons_of_zeros(year):
    gaps = (np.arange(8760) // 240 == 13) & (np.arange(8760) % 24 > 10)
    assert "are 0 with the sun high" in warning_of(times(year, ~gaps))


def test_a_code_that_could_be_sunlight(year):
    coded = year[["ghi"]].copy(deep=True)
    coded["ghi"][3000:3300] = 999
    assert "999 may be a code for missing data" in refusal(coded)


def test_a_code_for_missing_data(year):
    coded = year[["ghi"]].copy(deep=True)
    coded["ghi"][4000:4100] = 9999
    assert re.search(r"9,999 W/m².*code for missing", refusal(coded))


def test_diffuse_above_global(year):
    assert "diffuse radiation is more than the global" in refusal(times(year, 3.6, ["dhi"]))


def test_direct_in_the_place_of_diffuse(year):
    assert "--variable dhi=NAME" in refusal(year[["ghi"]].assign(dhi=year["ghi"] - year["dhi"]))


def test_components_that_do_not_add_up(year):
    assert "do not add up" in warning_of(times(year, 0.5, ["dni"]))


def test_diffuse_in_kilowatts(year):
    assert "almost no diffuse" in warning_of(times(year[["ghi", "dhi"]], 0.001, ["dhi"]))


def test_a_year_with_no_clear_hour(year):
    hazy = times(year[["ghi"]], 0.75)
    assert "never clear" in warning_of(hazy.assign(dhi=0.66 * hazy["ghi"]))


def test_earlier_warnings_are_kept(year):
    with pytest.warns(TiltmapWarning):
        checked = check(late(year, 0.5).assign_attrs(warnings="Earlier."), clock_given=True)
    assert checked.attrs["warnings"].startswith("Earlier.\nstation.csv: ")
