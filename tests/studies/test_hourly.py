import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pvlib import irradiance, solarposition

from support.sunlight import clear_sky, means, typical_year
from tiltmap import InputError, studies
from tiltmap.vocabulary import MONTH_NAMES

AROUND_BAGHDAD = (43, 32, 45, 34)


@pytest.fixture(scope="module")
def region():
    return studies.hourly(resolution=3)


@pytest.fixture(scope="module")
def greensboro():
    return typical_year("greensboro").drop_vars("dni")


def test_the_papers_two_findings(region):
    maps = region.table("maps").set_index("month")
    winter = {*MONTH_NAMES[9:], *MONTH_NAMES[:3]}
    for sky in ("clear", "semi_cloudy", "cloudy"):
        assert set(maps[f"gain_{sky}"].nlargest(6).index) == winter
        assert (maps[f"poa_{sky}"] > maps["ghi"]).all()
    for spread in ("spread", "spread_percent"):
        assert set(maps[spread].nlargest(2).index) == {"December", "January"}


def test_coarse_input_gives_the_mean_day_and_says_so(region):
    assert "mean day" in region.notes[0]
    monthly = means(clear_sky(33.3, 44.4), "M")
    day = studies.hourly(monthly, months=[1, 7]).data["section_ghi"].mean("hour")
    assert day.values.ravel() == pytest.approx(monthly["ghi"].values.ravel()[[0, 6]], rel=0.03)


def test_hourly_input_gives_that_very_day_as_pvlib_does(greensboro):
    study = studies.hourly(greensboro, months=[2, 10], day=3, hours=(9, 11))
    assert "very day" in study.notes[0]
    for month in (2, 10):
        times = pd.date_range(f"2001-{month}-03 14:30", periods=2, freq="h")
        hours = greensboro.sel(time=times).squeeze().to_dataframe()
        sun = solarposition.get_solarposition(times, 36.1, -79.95)
        dni = irradiance.dni(hours["ghi"], hours["dhi"], sun["zenith"])
        light = [x.values for x in (sun["zenith"], sun["azimuth"], dni, hours["ghi"], hours["dhi"])]
        found = study.data.sel(month=month).squeeze(["lat", "lon"])
        assert found["ghi"] == pytest.approx(hours["ghi"].mean(), rel=1e-4)
        for sky, model in {"cloudy": "isotropic", "semi_cloudy": "klucher"}.items():
            poa = irradiance.get_total_irradiance(
                np.arange(0, 90, 0.1)[:, None], 180, *light, albedo=0.2, model=model
            )["poa_global"]
            best, of_sky = poa.max(axis=0).mean(), found.sel(sky=sky)
            assert of_sky["poa"] == pytest.approx(best, rel=2e-3)
            assert of_sky["tilt"] == pytest.approx(poa.argmax(axis=0).mean() / 10, abs=0.2)
            assert of_sky["gain"] == pytest.approx(100 * (best / poa[0].mean() - 1), abs=0.2)
    assert len(study.table("noon")) == 28 + 31


def test_short_steps_are_averaged_and_the_clock_is_local():
    quarters = clear_sky(-33.9, 151.2, first="2001-06-14", days=3, minutes=15)
    study = studies.hourly(quarters)
    in_span = quarters["ghi"].sel(time=slice("2001-06-15 00:00", "2001-06-15 02:00"))
    assert study.data["ghi"].item() == pytest.approx(float(in_span.mean()), rel=1e-4)
    assert 55 < study.data["tilt"].sel(sky="cloudy").item() < 65


def test_a_daily_mean_belongs_to_its_local_day():
    daily = means(clear_sky(-33.9, 151.2), "D")
    dull = daily.copy(deep=True)
    dull["ghi"].loc[{"time": "2001-06-14"}] *= 0.2
    xr.testing.assert_equal(
        *(studies.hourly(x, months=6).data["section_ghi"] for x in (daily, dull))
    )


def test_a_gap_is_missing_and_not_dark(greensboro):
    holed = greensboro.copy(deep=True)
    holed["ghi"].loc[{"time": "2001-01-15 15:30"}] = np.nan
    maps = studies.hourly(holed, months=[1, 2]).table("maps")
    assert list(maps["ghi"].isna()) == list(maps["poa_clear"].isna()) == [True, False]


def test_polar_night_has_no_tilt():
    maps = studies.hourly(means(clear_sky(78, 15), "M"), months=[6, 12]).table("maps")
    assert maps.loc[1, "poa_cloudy"] == 0
    assert maps.loc[1, ["tilt_cloudy", "gain_cloudy"]].isna().all()
    assert maps.loc[0, "gain_cloudy"] > 20


def test_a_place_elsewhere_moves_the_map_the_meridian_and_the_clock(region):
    assert region.data.attrs["utc_offset"] == 3
    assert abs(region.data.attrs["meridian"] - 44) <= 1.5
    data = studies.hourly(at=(-25, 134), months=[1, 7], resolution=1).data
    assert (data.attrs["meridian"], data.attrs["utc_offset"]) == (134, 9)
    january, july = data["noon_tilt"].sel(sky="cloudy").values
    assert january < 6
    assert 42 < july < 50


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"hours": (12, 10)}, "later"),
        ({"day": 30}, "February"),
        ({"months": "13"}, "1 to 12"),
        ({"year": 1990}, "--year"),
        ({"meridian": 10}, "--meridian"),
        ({"at": (10, 10)}, "outside the map"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(InputError, match=words):
        studies.hourly(bbox=AROUND_BAGHDAD, **settings)


def test_a_day_that_the_input_lacks_is_refused():
    with pytest.raises(InputError, match="does not cover"):
        studies.hourly(clear_sky(33.3, 44.4, days=5))
