"""What releases stored: 0.1 in format_1, and 0.2 in release_0_2. Neither is ever made again.

`format_1/folder` is from `tiltmap run --country Kuwait --resolution 0.5 --sky cloudy,all_sky
--schedules --formats netcdf,csv`.

`release_0_2/power.nc` is a download in the tropics, with made-up values from the tests' own server.
`months.json` has what 0.2 made of its first cell with `--pv`, and of pvlib's year for Miami.
"""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pvlib
import pytest
import xarray as xr

import tiltmap

HERE = Path(__file__).parent
AS_RELEASED = ("--country", "Kuwait", "--resolution", 0.5, "--sky", "cloudy,all_sky", "--schedules")


def test_a_result_of_format_1_opens_and_is_written_in_every_format(tmp_path):
    with xr.open_dataset(HERE / "format_1" / "tiltmap.nc") as stored:
        assert stored.attrs["tiltmap_format"] == 1
        files = tiltmap.write(stored, tmp_path)
        assert {".nc", ".tif", ".png", ".html", ".csv"} <= {file.suffix for file in files}
        xr.testing.assert_equal(xr.load_dataset(tmp_path / "tiltmap.nc"), stored)


def test_a_config_and_a_download_of_format_1_give_the_stored_result(tmp_path, cli):
    outcome = cli("run", "--config", HERE / "format_1" / "config.toml", "--out", tmp_path)
    assert outcome.status == 0, outcome.err
    stored, again = (xr.load_dataset(f / "tiltmap.nc") for f in (HERE / "format_1", tmp_path))
    for name, values in stored.items():
        assert again[name].dims == values.dims
        # Wide enough for a mended formula, and too narrow for a setting that has lost its meaning.
        np.testing.assert_allclose(again[name], values, rtol=0.02, atol=0.5, err_msg=name)


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(HERE / "format_1" / "folder", tmp_path / "folder"))


def test_an_output_folder_of_format_1_takes_further_formats(folder):
    before = {path: path.read_bytes() for path in folder.rglob("[!.]*.*")}
    with xr.open_dataset(folder / "tiltmap.nc") as stored:
        files = tiltmap.write(stored, folder, formats="geotiff,html,pdf,xlsx")
    assert {".tif", ".html", ".pdf", ".xlsx"} <= {file.suffix for file in files}
    assert {path: path.read_bytes() for path in before} == before


def columns(path):
    return next(csv.reader(path.read_text("utf-8-sig").splitlines()))


def test_an_output_folder_of_format_1_is_replaced_only_on_request(folder, cli):
    (folder / "notes.txt").write_text("mine")
    released = {path: columns(path) for path in folder.glob("tables/*.csv")}
    stored = xr.load_dataset(folder / "tiltmap.nc")
    command = ("run", *AS_RELEASED, "--formats", "netcdf,csv", "--out", folder)

    refusal = cli(*command)
    assert refusal.status == 2
    assert f"version was 0.1.0 and is now {tiltmap.__version__}" in refusal.err

    assert cli(*command, "--overwrite").status == 0
    assert (folder / "notes.txt").read_text() == "mine"
    again = xr.load_dataset(folder / "tiltmap.nc")
    assert {name: again[name].dims for name in stored} == {n: v.dims for n, v in stored.items()}
    for path, names in released.items():
        assert columns(path)[: len(names)] == names


@pytest.fixture
def second(tmp_path):
    for name in ("format_1", "release_0_2"):
        shutil.copytree(HERE / name, tmp_path / name)
    return tmp_path / "release_0_2"


@pytest.mark.parametrize("language", ["en", "ar"])
def test_a_folder_of_0_2_takes_every_format_and_shows_its_sentences(second, language):
    folder = second / "folder"
    before = (folder / "tiltmap.nc").read_bytes()
    with xr.open_dataset(folder / "tiltmap.nc") as stored:
        settings = {"sites": second / "sites.csv", "language": language, "layers": "tilt_annual"}
        files = tiltmap.write(stored, folder, formats="geotiff,png,pdf,html,csv,xlsx", **settings)
    assert {".tif", ".png", ".pdf", ".html", ".csv", ".xlsx"} <= {file.suffix for file in files}
    assert (folder / "tiltmap.nc").read_bytes() == before
    about = [
        row[1] for row in csv.reader((folder / "tables/about.csv").read_text("utf-8").splitlines())
    ]
    assert set(stored.attrs["assumptions"].splitlines()) <= set(about)


def test_a_config_of_0_2_gives_its_result_and_its_columns(second, cli):
    stored = xr.load_dataset(second / "folder" / "tiltmap.nc")
    released = {path: columns(path) for path in second.glob("folder/tables/*.csv")}
    outcome = cli("run", "--config", second / "config.toml", "--overwrite")
    assert outcome.status == 0, outcome.err
    again = xr.load_dataset(second / "folder" / "tiltmap.nc")
    for name, values in stored.items():
        np.testing.assert_allclose(again[name], values, rtol=0.02, atol=0.5, err_msg=name)
    for path, names in released.items():
        assert set(names) <= set(columns(path))


@pytest.mark.parametrize(
    ("path", "settings", "former"),
    [
        (HERE / "release_0_2" / "power.nc", {"pv": True}, {"min_tilt": 0}),
        (Path(pvlib.__file__).parent / "data" / "12839.tm2", {}, {"albedo": 0.2}),
    ],
    ids=["download", "no albedo"],
)
def test_the_options_in_the_upgrade_notes_give_the_months_of_0_2(path, settings, former):
    released = json.loads((HERE / "release_0_2" / "months.json").read_text())[path.name]
    radiation = tiltmap.open_radiation(path)
    today, again = (
        tiltmap.optimize(radiation, sky="all_sky", **settings, **more).compute().isel(lat=0, lon=0)
        for more in ({}, former)
    )
    for name, values in released.items():
        # A tilt may round the other way.
        slack = 0.11 if name == "tilt" else 0.001
        np.testing.assert_allclose(again[name][0], values, atol=slack, err_msg=name)
        assert abs(today[name][0] - values).max() > slack
