import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest
import rasterio
import xarray as xr

from tiltmap import studies


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("name", "figures", "value"),
    [("clear-day", 3, "413.63"), ("tracker", 2, "544.8"), ("monthly-mean", 4, "57.1")],
)
def test_no_arguments_run_the_papers_case(cli, tmp_path, name, figures, value):
    status, out, err = cli("study", name)
    assert status == 0
    assert value in out
    assert "…" not in out
    assert "Warning" not in err
    assert len(list((tmp_path / "outputs" / "studies" / name).glob("*.png"))) == figures


@pytest.mark.parametrize(
    "study",
    [["hourly", "--months", 7, "--resolution", 3], ["monthly-mean"], ["clear-day"], ["tracker"]],
)
def test_every_study_takes_a_place(cli, study):
    status, out, _ = cli("study", *study, "--at", -23.5, -46.6, "--json", "--formats", "csv")
    assert status == 0
    assert json.loads(out)["settings"]["at"] == [-23.5, -46.6]


def test_json_and_csv_hold_the_same_table(cli):
    as_json = json.loads(cli("study", "tracker", "--json", "--formats", "csv").out)
    rows = list(
        csv.DictReader(io.StringIO(cli("study", "tracker", "--csv", "--formats", "csv").out))
    )
    assert len(rows) == 72
    for text, row in zip(rows, as_json["tables"]["steps"], strict=True):
        assert {key: float(cell) if cell else None for key, cell in text.items()} == row
    assert as_json["units"]["tank_fixed"] == "°C"


def test_hourly_files_agree(cli, tmp_path):
    out = tmp_path / "نتائج 1"
    assert cli("study", "hourly", "--bbox", 43, 32, 45, 34, "--months", "1,2", "--out", out)[0] == 0
    folder = out / "studies" / "hourly"
    figures = {path.name for path in folder.glob("*.png")}
    assert figures == {"maps_DJF.png", "sections_DJF.png", "noon.png"}
    poa = xr.load_dataset(folder / "hourly.nc")["poa"].sel(sky="clear")
    with rasterio.open(folder / "geotiff" / "poa_clear.tif") as raster:
        assert raster.descriptions == ("January", "February")
        np.testing.assert_allclose(raster.read()[:, ::-1], poa)
    assert poa.attrs["units"] == "W m-2"


def test_other_settings_replace_files_only_on_request(cli, tmp_path):
    command = "study", "tracker", "--formats", "csv"
    cli(*command)
    before = contents(tmp_path)
    unnamed, named = cli(*command, "--area", 30), cli(*command, "--area", 30, "--out", "outputs")
    assert (unnamed.status, named.status, named.out) == (0, 2, "")
    assert "no files were written" in unnamed.err
    assert "--overwrite" in named.err
    assert contents(tmp_path) == before
    assert cli(*command, "--area", 30, "--overwrite").status == 0
    assert contents(tmp_path) != before


def test_a_study_and_a_run_share_a_folder(cli, tmp_path):
    run = "run", "--bbox", 43, 32, 44, 33, "--formats", "netcdf"
    study = contents(studies.clear_day().write(formats="csv"))
    assert cli(*run).status == 0
    result = (tmp_path / "outputs" / "tiltmap.nc").read_bytes()
    assert cli("study", "tracker", "--formats", "csv", "--overwrite").status == 0
    assert (tmp_path / "outputs" / "tiltmap.nc").read_bytes() == result
    assert cli(*run, "--albedo", 0.3, "--overwrite").status == 0
    assert {path: path.read_bytes() for path in study} == study


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["clear-day", "--json", "--csv"], "not both"),
        (["clear-day", "--table", "azimuth"], "Did you mean 'azimuths'"),
        (["clear-day", "--formats", "geotiff", "--out", "x"], "no maps"),
        (["tracker", "--area", "nan"], "area"),
        (["monthly-mean", "absent.csv"], "absent.csv"),
    ],
)
def test_mistakes_leave_nothing(cli, tmp_path, arguments, words):
    status, out, err = cli("study", *arguments)
    assert (status, out) == (2, "")
    assert words in err
    assert not list(tmp_path.iterdir())


def test_the_functions_are_not_shadowed_and_the_settings_are_light():
    assert all(callable(getattr(studies, name)) for name in studies.__all__)
    code = "import sys, tiltmap.cli.study; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
