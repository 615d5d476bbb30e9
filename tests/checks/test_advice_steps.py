"""Advice that asks for other files, or gives a choice of steps, is followed in each way."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
from functools import cache

import numpy as np
import pandas as pd
import pvlib
import pyproj
import pytest
import rasterio.shutil
import xarray as xr
from rasterio import Affine
from rasterio.vrt import WarpedVRT

import tiltmap
from checks.test_advice import (
    AT,
    CLEAN,
    DAILY,
    FLUX,
    GHI,
    STATED,
    SUMMER,
    assert_right,
    complaint,
    down,
    hourly,
    monthly,
    saved,
)
from support import imitations, power_server, service_tables, table_weather
from support.imitations import geotiff, named, save, stamped
from support.table_weather import HOUR, HOURS, LAT, LON, MONTHS, means, own, rows
from tiltmap import TiltmapWarning
from tiltmap.sources import extent
from tiltmap.tabular import limits

pytestmark = pytest.mark.filterwarnings("error::tiltmap.TiltmapWarning")

DAYS = HOURS[::24]
BY_DAY = GHI.reshape(365, 24).mean(axis=1)
WATTS = {"units": "W/m2"}
BOX = (44.2, 33.15, 44.6, 33.45)


def given(content, **options):
    """One input, which is made when it is needed. A list is several files."""
    return content if callable(content) else lambda: content, options


def written(content, folder):
    folder.mkdir()
    if isinstance(content, list):
        return [written(one, folder / str(number)) for number, one in enumerate(content)]
    if isinstance(content, np.ndarray):
        return geotiff(folder / "ghi.tif", content)
    if isinstance(content, tuple):
        (folder / content[0]).write_bytes(content[1])
        return folder / content[0]
    return saved(content, folder)


def daily(values=BY_DAY, form="%Y-%m-%d", header="date,ghi (W/m2)"):
    return own(DAYS, values, header, form)


@cache
def hours(form="%Y-%m-%d %H:%M"):
    return own(HOURS, GHI, form=form)


def hours_with(code, where):
    cells = np.char.mod("%.3f", GHI)
    return own(HOURS, np.where(where, code, cells))


def by_parts(years, leap_day):
    days = pd.date_range("2020", "2020-12-31")
    days = days if leap_day else days[days.strftime("%m%d") != "0229"]
    columns = [days.year] * years + [days.month, days.day, FLUX[days.month - 1]]
    return "year," * years + "month,day,ghi (W/m2)\n" + rows(",", *columns)


def months_with(header, cells):
    return f"month,ghi (kWh/m2/day),{header}\n" + "".join(
        f"{month},{value:.4f},{cells}\n" for month, value in zip(MONTHS, DAILY, strict=True)
    )


def two_places(positions):
    header = "name,lat,lon," if positions else "name,"
    starts = (f"A,{LAT},{LON},", "B,32,45,") if positions else ("A,", "B,")
    lines = (f"{s}{m},{v:.4f}\n" for s in starts for m, v in zip(MONTHS, DAILY, strict=True))
    return f"{header}month,ghi (kWh/m2/day)\n{''.join(lines)}"


def two_columns(name, values, flux=FLUX):
    """The column that tiltmap would take, and the true one under a name that it does not know."""
    return f"month,{name} (W/m2),CM11 (W/m2)\n" + rows(",", MONTHS, values, flux)


def top_of_atmosphere():
    return power_server.truth(power_server.GHI, LAT, 0, np.arange(15, 365, 30.4)) / 0.55 / 0.024


def projected(lines=5, metres=5000.0, units="m", origin=1):
    crs = pyproj.CRS(32638)
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(LON, LAT)
    steps = (np.arange(5) - 2) * metres
    values = np.broadcast_to(FLUX[:, None, None], (12, 5, 5))
    axes = {
        name: (name, (centre + steps) * origin, {"units": units})
        for name, centre in (("y", y), ("x", x))
    }
    return xr.Dataset(
        {
            "ghi": (("time", "y", "x"), values, {"units": "W/m2", "grid_mapping": "crs"}),
            "crs": ((), 0, crs.to_cf()),
        },
        {"time": monthly().time, **axes},
    ).isel(y=slice(lines))


def by_step():
    data = hourly("30min")
    values = data.ghi.values.reshape(365, 24, 3, 4)
    return xr.Dataset(
        {"ghi": (("time", "hour", "lat", "lon"), values, data.ghi.attrs)},
        {"time": DAYS, "lat": data.lat, "lon": data.lon},
    )


def with_albedo(value, **attrs):
    data = monthly()
    return data.assign(albedo=xr.full_like(data.ghi, value).drop_attrs().assign_attrs(attrs))


def packed(*members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in members:
            archive.writestr(name, data)
    return content.getvalue()


def land():
    return imitations.era5_layout(imitations.land_totals(imitations.era5_hours()[["ssrd"]]))


def era5(step=1):
    return imitations.era5_layout(imitations.era5_hours()[["ssrd"]].isel(time=slice(0, None, step)))


def odd_hours():
    """Hours that start at 01:00, 03:00 and so on."""
    return imitations.with_bounds(hourly(), "1h").isel(time=slice(1, None, 2))


def hazy():
    data = named(stamped(imitations.hourly(), "30min"), "W/m2", CM11="ghi")
    return data.assign(named(data, "W/m2", 0.7, ghi="CM11")).assign(
        named(data, "W/m2", 0.45, dhi="CM11")
    )


def half_hours():
    starts = pd.date_range("2021", "2021-01-03", freq="30min", inclusive="left")
    return own(starts, means(starts, HOUR / 2).ghi.to_numpy())


def meteonorm_without(*names):
    first, second, *table = (
        line.split("\t") for line in service_tables.meteonorm_standard().splitlines()
    )
    kept = [column for column, name in enumerate(table[0]) if name not in names]
    lines = [first, second, *([row[column] for column in kept] for row in table)]
    return "\n".join(map("\t".join, lines))


def locked():
    """The flag of encryption, in the archive's directory."""
    content = bytearray(packed(("a.csv", CLEAN)))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return "a.zip", bytes(content)


def classic(end=None):
    return "a.nc", bytes(monthly().to_netcdf(engine="scipy"))[:end]


def workbook(*names):
    with pd.ExcelWriter(content := io.BytesIO(), engine="openpyxl") as book:
        for name in names:
            values = {"month": MONTHS, "ghi (kWh/m2/day)": DAILY / (2 if name == "half" else 1)}
            pd.DataFrame(values).to_excel(book, sheet_name=name, index=False)
    return "a.xlsx", content.getvalue()


GOOD = given(CLEAN, **AT)
GOOD_DAYS = given(daily, **AT)
GOOD_HOURS = given(hours, **STATED)
GOOD_GRID = given(monthly)
CM11 = {"variable": "ghi=CM11"}
JUNE = HOURS.month == 6
SOME_NIGHTS = (HOURS.hour == 22) & (HOURS.day % 3 == 0)

STEPS = {
    # What the message must say: the input that draws it, then one input for each way to follow it.
    # Cells and columns
    "Write dates as 2020-01-31 13:00": [
        given(lambda: hours().replace("2021-03-01 00", "2021-02-30 00"), **STATED),
        GOOD_HOURS,
    ],
    "Write it as 13:00 or 13:00+03:00": [
        given(lambda: hours().replace("03-01 13:00", "03-01 13:75"), **STATED),
        GOOD_HOURS,
        given(
            lambda: own(HOURS + 3 * HOUR, GHI, form="%Y-%m-%d %H:%M+03:00"),
            **AT,
            **WATTS,
            time_label="start",
        ),
    ],
    "has no year. Write dates as 2020-01-31": [given(lambda: daily(form="%b-%d"), **AT), GOOD_DAYS],
    "Write it as 33.3, -33.3 or 33°18'": [
        given(months_with("lat,lon", "Baghdad,44.4")),
        given(months_with("lat,lon", "33.3,44.4")),
        given(months_with("lat,lon", "33°18'N,44°24'E")),
    ],
    "a compass letter. Keep one": [
        given(months_with("lat,lon", "-33.3N,44.4")),
        given(months_with("lat,lon", "33.3N,44.4")),
    ],
    "Name it 'min' for minutes": [
        given(months_with("lat,,lon,,x", "33,18,44,24,a")),
        given(months_with("lat,min,lon,min,x", "33,18,44,24,a")),
    ],
    "in quotes, or separate the columns with semicolons": [
        given(
            down("month,ghi (MJ/m2/day)", [f"{v:.2f}".replace(".", ",") for v in DAILY * 3.6]), **AT
        ),
        given(
            down("month,ghi (MJ/m2/day)", [f'"{v:.2f}"'.replace(".", ",") for v in DAILY * 3.6]),
            **AT,
        ),
        given(
            "month;ghi (MJ/m2/day)\n"
            + rows(";", MONTHS, [f"{v:.2f}".replace(".", ",") for v in DAILY * 3.6]),
            **AT,
        ),
    ],
    "Give --encoding a name such as utf-8 or cp1256": [
        given(CLEAN, encoding="arabic-windows", **AT),
        given(CLEAN, encoding="utf-8", **AT),
        given(f"الإشعاع الشمسي\n{CLEAN}".encode("cp1256"), encoding="cp1256", **AT),
    ],
    "Name its encoding with --encoding": [
        given(f"الإشعاع الشمسي\n{CLEAN}".encode("cp1256"), encoding="utf-8", **AT),
        given(f"الإشعاع الشمسي\n{CLEAN}".encode("cp1256"), encoding="cp1256", **AT),
    ],
    "Give its name or number": [
        given(CLEAN.replace("Apr", "Avgust"), **AT),
        GOOD,
        given(CLEAN.replace("Apr", "4"), **AT),
    ],
    "Name it time, date or month, or give year, month, day and hour": [
        given(lambda: own(HOURS, GHI, "stamp,ghi", "%j/%H"), **STATED),
        GOOD_HOURS,
        GOOD_DAYS,
        GOOD,
        given(lambda: own(HOURS, GHI, "year,month,day,hour,ghi", "%Y,%m,%d,%H"), **STATED),
    ],
    "Give whole dates, or each month's daily total": [
        given("month,hour,ghi\n1,12,500\n", **STATED),
        GOOD_HOURS,
        GOOD,
    ],
    "Add a column of years, or remove the leap day": [
        given(lambda: by_parts(False, True), **AT),
        given(lambda: by_parts(True, True), **AT),
        given(lambda: by_parts(False, False), **AT),
    ],
    "Write months as 2020-01": [
        given(own(DAYS[DAYS.is_month_end] + 21 * HOUR, FLUX, "time,ghi (W/m2)"), **AT),
        given(own(DAYS[DAYS.is_month_end], FLUX, "time,ghi (W/m2)", "%Y-%m"), **AT),
    ],
    "Give it a row for each time instead": [
        given(f"date,{','.join(map(str, range(1, 25)))}\n2021-01-01{',5' * 24}", **STATED),
        GOOD_HOURS,
    ],
    "not their positions. Add columns lat and lon": [
        given(two_places(False), **AT),
        given(two_places(True)),
    ],
    "or add columns lat and lon": [given(CLEAN), given(months_with("lat,lon", f"{LAT},{LON}"))],
    "Give other data as a CSV table": [
        given(("a.json", json.dumps({"ghi": DAILY.tolist()}).encode()), **AT),
        GOOD,
    ],
    "Export it with the column dy, or with m and dm": [
        given(lambda: meteonorm_without("m", "dm", "dy")),
        given(lambda: meteonorm_without("m", "dm")),
        given(lambda: meteonorm_without("dy")),
    ],
    "Download PVGIS's TMY": [
        given(
            json.dumps({"inputs": {}, "outputs": {"monthly": {"fixed": [{"month": 1, "E_m": 80}]}}})
        ),
        given(table_weather.pvgis_csv),
    ],
    # Units
    "mixes units (": [
        given(
            months_with("unit", "kWh/m2/day").replace(" (kWh/m2/day)", "").replace("kWh", "MJ", 1),
            **AT,
        ),
        given(months_with("unit", "kWh/m2/day").replace(" (kWh/m2/day)", ""), **AT),
    ],
    "give their unit with --units": [
        given(down("Sunčevo zračenje\nmonth,value", DAILY), **AT),
        given(
            down("Sunčevo zračenje\nmonth,value", DAILY),
            units="kWh/m2/day",
            expect="is not understood",
            **AT,
        ),
    ],
    "is not taken as its unit. See --units": [
        given(
            down("Global radiation (kWh/m2/day)\nIn the source (MJ/m2/day)\nmonth,ghi", DAILY), **AT
        ),
        given(
            down("Global radiation (kWh/m2/day)\nIn the source (MJ/m2/day)\nmonth,ghi", DAILY),
            units="kWh/m2/day",
            **AT,
        ),
    ],
    "do not settle them. Give --units": [
        given(lambda: daily(BY_DAY * 2.4, header="date,ghi"), **AT),
        given(lambda: daily(BY_DAY * 2.4, header="date,ghi"), units="mWh/cm2/day", **AT),
    ],
    "Check --units and --time-label": [
        given(lambda: hourly("30min", "Wh/m2"), time_label="instant"),
        given(lambda: hourly("30min", "Wh/m2"), time_label="middle"),
    ],
    "If the true one is known, give it with --units": [
        given(lambda: monthly(factor=0.317), **WATTS),
        given(lambda: monthly(factor=0.317), units="Btu/ft2/h"),
    ],
    "If a scale factor was lost, multiply the values by 10 instead": [
        given(lambda: monthly(factor=0.1)),
        GOOD_GRID,
    ],
    # Another quantity
    "is direct radiation. Give global horizontal": [
        given(down("month,Direct solar beam radiation", DAILY), **AT),
        GOOD,
    ],
    "holds, by its title, diffuse radiation. Give global": [
        given(down("Diffuse radiation\nmonth,value", DAILY / 3), **AT),
        given(down("Global horizontal radiation\nmonth,value", DAILY), **AT),
    ],
    "but described as": [
        given(
            lambda: monthly().assign(
                ghi=monthly().ghi.assign_attrs(long_name="Direct normal irradiance")
            )
        ),
        GOOD_GRID,
    ],
    "or use it anyway with --variable ghi=SISCLS": [
        given(lambda: monthly(name="SISCLS")),
        GOOD_GRID,
        given(lambda: monthly(name="SISCLS"), variable="ghi=SISCLS", expect="clear-sky"),
    ],
    "top-of-atmosphere values. If the values are another quantity": [
        given(lambda: two_columns("ghi", top_of_atmosphere()), **AT),
        given(lambda: two_columns("ghi", top_of_atmosphere()), **AT, **CM11),
    ],
    "or for a tilted plane, name the global": [
        given(two_columns("ghi", np.full(12, 225.0)), **AT),
        given(two_columns("ghi", np.full(12, 225.0)), **AT, **CM11),
    ],
    "--variable ghi=NAME. Else check": [
        given(
            lambda: "time,ghi,CM11\n" + rows(",", HOURS.astype(str), means(HOURS).dni, GHI),
            **STATED,
        ),
        given(
            lambda: "time,ghi,CM11\n" + rows(",", HOURS.astype(str), means(HOURS).dni, GHI),
            **STATED,
            **CM11,
        ),
    ],
    "or name its variable with --variable ghi=NAME": [
        given(lambda: named(imitations.monthly(), "W/m2", dhi="dhi", CM11="ghi")),
        given(lambda: named(imitations.monthly(), "W/m2", dhi="dhi", CM11="ghi"), **CM11),
    ],
    "Compare them with another source, and check --variable": [
        given(hazy),
        given(hazy, variable="ghi=CM11"),
    ],
    "Check that, the unit and the place": [given(lambda: monthly(factor=0.64)), GOOD_GRID],
    # Missing values and odd parts
    "Check --bbox or --at": [
        given(lambda: monthly().where(monthly().lat > 33.25), at=(33.2, LON)),
        given(lambda: monthly().where(monthly().lat > 33.25), at=(LAT, 44.35)),
    ],
    "which is darkness. Leave them empty": [
        given(lambda: hours_with("0", JUNE & (HOURS.day < 11) & (HOURS.hour > 6)), **STATED),
        given(lambda: hours_with("", JUNE & (HOURS.day < 11)), **STATED),
    ],
    "Leave such values empty, or read that part alone with --units": [
        given(
            lambda: [stamped(monthly(), "-365D"), monthly().where(monthly().time.dt.month != 6, 1)]
        ),
        given(lambda: [stamped(monthly(), "-365D"), monthly().where(monthly().time.dt.month != 6)]),
        given(lambda: monthly(factor=0.024), units="kWh/m2/day"),
    ],
    "a code for missing data, which should be left empty": [
        given(lambda: hours_with("7777", SOME_NIGHTS & JUNE), **STATED),
        given(lambda: hours_with("", SOME_NIGHTS & JUNE), **STATED),
    ],
    "The value 888 may be a code for missing data: leave it empty": [
        given(lambda: hours_with("888", SOME_NIGHTS), **STATED),
        given(lambda: hours_with("", SOME_NIGHTS), **STATED),
    ],
    "Inspect it alone, and mend it or leave it out": [
        given(
            lambda: [stamped(monthly(factor=f), f"{-365 * n}D") for n, f in enumerate((1, 0.5, 1))]
        ),
        given(lambda: [stamped(monthly(), f"{-365 * n}D") for n in (0, 2)]),
    ],
    "Check the file's coordinates against its values": [
        given(lambda: monthly().assign_coords(lat=-imitations.LAT)),
        GOOD_GRID,
    ],
    "Check the numbering of the months": [
        given(down("month,ghi (W/m2)", np.roll(FLUX, 1)), **AT),
        GOOD,
    ],
    # Time
    "Give all hours, or daily or monthly means": [
        given(lambda: era5(24)),
        given(era5),
        GOOD_DAYS,
        GOOD_GRID,
    ],
    "Give every hour, or means over the whole of each step": [
        given(lambda: era5(3)),
        given(era5),
        given(
            lambda: named(stamped(imitations.hourly("3h"), "90min"), "W/m2", ghi="ghi"),
            time_label="middle",
        ),
    ],
    "Give a longer record": [given(own(HOURS[9:10], GHI[9:10]), **STATED), GOOD_HOURS],
    "Give one part at a time": [
        given(lambda: half_hours() + own(HOURS[48:], GHI[48:]).partition("\n")[2], **STATED),
        given(lambda: own(HOURS[48:], GHI[48:]), **STATED),
    ],
    "Give --clock as UTC, an offset such as +03:00, a zone such as Asia/Baghdad, or solar": [
        given(hours, **STATED | {"clock": "local"}),
        GOOD_HOURS,
        given(lambda: own(HOURS + 3 * HOUR, GHI), **STATED | {"clock": "+03:00"}),
        given(lambda: own(HOURS + 3 * HOUR, GHI), **STATED | {"clock": "Asia/Baghdad"}),
    ],
    "else give their offset, such as --clock +01:00": [
        given(
            lambda: own(HOURS + HOUR, GHI).replace("2021-03-28 02:00,0.000\n", ""),
            **STATED | {"clock": "Europe/Berlin"},
        ),
        given(
            lambda: own(HOURS + HOUR, GHI).replace("2021-03-28 02:00,0.000\n", ""),
            **STATED | {"clock": "+01:00"},
        ),
    ],
    "or give --clock a zone if the stamps follow summer time": [
        given(lambda: own(SUMMER, GHI + np.arange(8760) % 2 / 10), **STATED),
        given(
            lambda: own(SUMMER, GHI + np.arange(8760) % 2 / 10),
            **STATED | {"clock": "Europe/Berlin"},
        ),
    ],
    "Remove the repeated steps, or give --clock": [
        given(lambda: xr.concat([monthly(), monthly(factor=1.1).isel(time=[3])], "time")),
        GOOD_GRID,
        given(
            lambda: hourly().assign_coords(time=SUMMER.tz_localize(None)),
            time_label="start",
            clock="Europe/Berlin",
        ),
    ],
    "or --no-accumulated if they are not totals": [
        given(odd_hours, accumulated=True),
        given(land, accumulated=True),
        given(odd_hours, accumulated=False),
    ],
    "--accumulated is for steps under a day": [given(monthly, accumulated=True), GOOD_GRID],
    "Give them CF units, such as 'hours since 2020-01-01'": [
        given(lambda: hourly().assign_coords(time=np.arange(8760) + 0.5)),
        given(
            lambda: hourly().assign_coords(
                time=("time", np.arange(8760) + 0.5, {"units": "hours since 2021-01-01"})
            )
        ),
    ],
    "put them along one axis of time": [given(by_step), given(lambda: hourly("30min"))],
    "--clock solar suits a point": [
        given(lambda: hourly("30min").assign_coords(lon=[44.4, 64.4, 84.4, 104.4]), clock="solar"),
        given(lambda: hourly("30min").assign_coords(lon=[44.4, 64.4, 84.4, 104.4]), **AT),
    ],
    # Several files
    "Give files with one length of step": [
        given(lambda: [hourly("30min"), stamped(monthly(), "-365D")]),
        given(lambda: [monthly(), stamped(monthly(), "-365D")]),
    ],
    "is a dated record. Give one kind at a time": [
        given(lambda: [monthly(), monthly().assign_coords(time=np.arange(1, 13))]),
        GOOD_GRID,
        given(lambda: monthly().assign_coords(time=np.arange(1, 13))),
    ],
    "does not. Give one kind at a time": [
        given(lambda: [land(), hourly("30min")]),
        given(land),
        given(lambda: hourly("30min")),
    ],
    "Check --clock and --time-label, or give one source at a time": [
        given(lambda: [hourly("30min"), era5()], time_label="end"),
        given(lambda: [hourly("30min"), era5()]),
        given(era5, time_label="end"),
    ],
    "or regrid them to one grid": [
        given(lambda: [monthly(), stamped(monthly(), "-365D").coarsen(lon=2).mean()]),
        GOOD_GRID,
        given(
            lambda: [
                monthly().coarsen(lon=2).mean(),
                stamped(monthly(), "-365D").coarsen(lon=2).mean(),
            ]
        ),
    ],
    # Positions and layouts
    "Longitudes come first: did you mean 44.2 33.15 44.6 33.45?": [
        given(monthly, bbox=(33.15, 44.2, 33.45, 44.6)),
        given(monthly, bbox=BOX),
    ],
    "Add coordinates named lat and lon": [
        given(lambda: monthly().drop_vars(["lat", "lon"])),
        GOOD_GRID,
    ],
    "Give a wider part, and choose the place with --at": [
        given(lambda: projected(lines=1)),
        given(projected, **AT),
    ],
    "Check its coordinates and their units": [
        given(lambda: projected(origin=1000)),
        given(projected),
    ],
    "centimetres apart. Check its coordinates' units": [
        given(lambda: projected(metres=0.05)),
        given(projected),
    ],
    "Give twelve bands from January to December": [
        given(lambda: monthly().ghi.values[:5], **WATTS),
        given(lambda: monthly().ghi.values, **WATTS),
    ],
    "--resolution is for the built-in data": [given(monthly, resolution=0.5), GOOD_GRID],
    "West comes first: did you mean 44.2 33.15 44.6 33.45?": [
        given(lambda: monthly().isel(lon=[1, 2]), bbox=(44.6, 33.15, 44.2, 33.45)),
        given(monthly, bbox=BOX),
    ],
    "the longitude may have the wrong sign: try --at 33.3 44.4": [
        given(hours, **STATED | {"at": (LAT, -LON)}),
        GOOD_HOURS,
    ],
    "latitude and longitude may be swapped: try --at 33.3 44.4": [
        given(hours, **STATED | {"at": (LON, LAT)}),
        GOOD_HOURS,
    ],
    "They would also fit the other hemisphere: check the latitude": [
        given(lambda: own(HOURS[JUNE], GHI[JUNE]), **STATED | {"at": (-LAT, LON)}),
        GOOD_HOURS,
    ],
    # Containers
    "twice. Unpack it first": [
        given(lambda: ("a.zip", packed(("a.csv", CLEAN), ("./a.csv", CLEAN))), **AT),
        GOOD,
    ],
    "is compressed with xz. Unpack it first": [
        given(("a.csv.xz", lzma.compress(CLEAN.encode())), **AT),
        GOOD,
    ],
    "is compressed with bzip2. Unpack it first": [
        given(("a.csv.bz2", bz2.compress(CLEAN.encode())), **AT),
        GOOD,
    ],
    "inside two others. Unpack it first": [
        given(
            lambda: ("a.zip", packed(("b.zip", packed(("c.zip", packed(("a.csv", CLEAN))))))), **AT
        ),
        given(lambda: ("b.zip", packed(("c.zip", packed(("a.csv", CLEAN))))), **AT),
    ],
    "If it is a table, name it .csv": [given(("a.nc", CLEAN.encode()), **AT), GOOD],
    "is HDF4. Order it as NetCDF": [given(("a.hdf", b"\x0e\x03\x13\x01" + bytes(99))), GOOD_GRID],
    "7-Zip archive. Unpack it first": [given(("a.7z", b"7z\xbc\xaf'\x1c" + bytes(99))), GOOD],
    "RAR archive. Unpack it first": [given(("a.rar", b"Rar!\x1a\x07" + bytes(99))), GOOD],
    "needs a password. Unpack it first": [given(locked), GOOD],
    "Run `git lfs pull`": [
        given(("a.nc", b"version https://git-lfs.github.com/spec/v1")),
        GOOD_GRID,
    ],
    "is empty. Download or copy it again": [given(("a.nc", b"")), GOOD_GRID],
    "is truncated: it has": [given(lambda: classic(-100)), given(classic)],
    "truncated or damaged": [
        given(("a.zip", packed(("a.csv", CLEAN))[:-30]), **AT),
        given(("a.zip", packed(("a.csv", CLEAN))), **AT),
    ],
    "Save the table as .xlsx or CSV": [
        given(("a.xls", b"\xd0\xcf\x11\xe0" + bytes(100))),
        given(lambda: workbook("one"), **AT),
        GOOD,
    ],
    "Choose one with --sheet": [
        given(lambda: workbook("half", "one"), **AT),
        given(lambda: workbook("half", "one"), sheet="one", **AT),
    ],
    "Give --sheet one of: half, one": [
        given(lambda: workbook("half", "one"), sheet="two", **AT),
        given(lambda: workbook("half", "one"), sheet="one", **AT),
    ],
    # Providers
    "as decimal degrees. --at can say otherwise": [
        given(lambda: service_tables.meteonorm_pvsol("33.18,-44.24")),
        given(lambda: service_tables.meteonorm_pvsol("33.18,-44.24"), **AT),
    ],
    "hours of a year. Export it again": [
        given(lambda: service_tables.meteonorm_pvsol()[:5000]),
        given(service_tables.meteonorm_pvsol),
    ],
    # Second choices
    "brighter than the clearest climates": [
        given(down("month,ghi (W/m2)", FLUX[[2, 1, 0, *range(3, 12)]] * 1.1), **AT),
        GOOD,
    ],
    "Part of the record may be in another unit (--units)": [
        given(lambda: daily(BY_DAY * np.where(DAYS.month == 12, 3.6, 1)), **AT),
        GOOD_DAYS,
    ],
    "and what they mark with --time-label": [
        given(lambda: own(HOURS, GHI), **STATED | {"clock": "solar"}),
        GOOD_HOURS,
    ],
    "Check what its values are": [
        given(down("Global and direct radiation\nmonth,value (kWh/m2/day)", DAILY), **AT),
        given(down("Global radiation\nmonth,value (kWh/m2/day)", DAILY), **AT),
    ],
    "is the mean on level ground": [
        given(down("Radiation on the panel (kWh/m2/day)\nmonth,value", DAILY), **AT),
        given(down("Radiation on the horizontal panel (kWh/m2/day)\nmonth,value", DAILY), **AT),
    ],
}


def assert_is_the_weather(source, options):
    """As `assert_right`, for typical years and records with empty cells too."""
    cell = tiltmap.open_radiation(source, **options).sel(
        lat=LAT, lon=LON, method="nearest", tolerance=0.11
    )
    months = cell.ghi.groupby((cell.time + 3 * HOUR).dt.month).mean()
    np.testing.assert_allclose(months, FLUX, rtol=0.04)
    if len(cell.time) > 8000:
        middles = pd.DatetimeIndex(cell.time.values)
        middles += HOURS[0] - pd.Timestamp(middles[100].year, 1, 1)
        truth = means(middles - HOUR / 2).ghi.to_numpy()
        assert np.nanmean(np.abs(cell.ghi - truth)) < 0.04 * GHI.mean()


@pytest.mark.parametrize("advice", STEPS)
def test_each_way_to_follow_the_advice_gives_the_right_values(advice, tmp_path):
    (make, options), *followed = STEPS[advice]
    assert advice in complaint(written(make(), tmp_path / "faulty"), options)
    for number, (make, options) in enumerate(followed):
        source, options = written(make(), tmp_path / str(number)), dict(options)
        if remaining := options.pop("expect", None):
            with pytest.warns(TiltmapWarning, match=remaining):
                radiation = tiltmap.open_radiation(source, **options)
            ghi = radiation.ghi.sel(lat=LAT, lon=LON, method="nearest")
            np.testing.assert_allclose(ghi, FLUX, rtol=0.04)
        else:
            assert_is_the_weather(source, options)


ALBEDO_STEPS = {
    "name the column 'albedo (%)'": [
        given(months_with("albedo", "30"), **AT),
        given(months_with("albedo (%)", "30"), **AT),
    ],
    "Set its unit to % or give it a scale factor, or use --albedo with a number": [
        given(lambda: with_albedo(30)),
        given(lambda: with_albedo(30, units="%")),
        given(lambda: with_albedo(30, scale_factor=0.01)),
        given(lambda: with_albedo(30), albedo=0.3),
    ],
}


@pytest.mark.parametrize("advice", ALBEDO_STEPS)
def test_advice_on_albedo(advice, tmp_path):
    (make, options), *followed = ALBEDO_STEPS[advice]
    assert advice in complaint(written(make(), tmp_path / "faulty"), options)
    for number, (make, options) in enumerate(followed):
        radiation = tiltmap.open_radiation(written(make(), tmp_path / str(number)), **options)
        np.testing.assert_allclose(radiation.albedo, 0.3, rtol=1e-6)


def test_a_file_of_albedo_with_an_unknown_name(tmp_path):
    ground = xr.full_like(monthly().ghi, 0.3).drop_attrs()
    options = {"albedo": save(xr.Dataset({"a": ground, "b": ground * 2}), tmp_path / "ground.nc")}
    assert "Name it with --variable albedo=NAME" in complaint(monthly(), options)
    radiation = tiltmap.open_radiation(monthly(), variable="albedo=a", **options)
    np.testing.assert_allclose(radiation.albedo, 0.3, rtol=1e-6)


def test_a_temperature_without_a_unit_or_in_the_wrong_one(tmp_path):
    tenths = geotiff(tmp_path / "air.tif", np.full((12, 3, 4), 230.0))
    assert "Give --temperature instead" in complaint(monthly(), {"temperature": tenths})
    assert tiltmap.open_radiation(monthly(), temperature=23).temp_air == 23
    path = saved(months_with("temperature (C)", "296.15"), tmp_path)
    assert "Correct the unit in the file" in complaint(path, AT)
    path = saved(months_with("temperature (K)", "296.15"), tmp_path)
    np.testing.assert_allclose(tiltmap.open_radiation(path, **AT).temp_air, 23, atol=1e-3)


SUNSHINE = 9 - 2.8 * np.cos(2 * np.pi * np.arange(12) / 12)
SUN_DAYS = SUNSHINE[DAYS.month - 1]
SUNSHINE_STEPS = {
    "Name it with --variable sunshine=NAME": [
        given("month,n,x\n" + rows(",", MONTHS, SUNSHINE, DAILY)),
        given("month,n,x\n" + rows(",", MONTHS, SUNSHINE, DAILY), variable="sunshine=n"),
    ],
    "Give --units as hours, minutes, seconds or %": [
        given(down("month,sunshine (oktas)", SUNSHINE)),
        given(down("month,sunshine (oktas)", SUNSHINE), units="hours"),
        given(down("month,sunshine (oktas)", SUNSHINE * 60), units="minutes"),
        given(down("month,sunshine (oktas)", SUNSHINE * 3600), units="seconds"),
        given(down("month,sunshine (oktas)", np.full(12, 75.0)), units="%"),
    ],
    "Add them up by day": [
        given(
            lambda: own(HOURS, np.repeat(SUN_DAYS / 24, 24), "time,sunshine"),
            clock="UTC",
            time_label="start",
        ),
        given(lambda: daily(SUN_DAYS, header="date,sunshine")),
    ],
    "Check the place, and that these are hours of sunshine": [
        given(down("month,sunshine", SUNSHINE), at=(-LAT, LON)),
        given(down("month,sunshine", SUNSHINE)),
    ],
}


@pytest.mark.parametrize("advice", SUNSHINE_STEPS)
def test_advice_on_sunshine(advice, tmp_path):
    """FAO-56 gives (0.25 + 0.5 × 0.75) of the 8.4 kWh/m² a day above the air at this latitude."""
    (make, options), *followed = SUNSHINE_STEPS[advice]
    always = AT | {"sunshine": True}
    assert advice in complaint(written(make(), tmp_path / "faulty"), always | options)
    for number, (make, options) in enumerate(followed):
        source = written(make(), tmp_path / str(number))
        with pytest.warns(TiltmapWarning, match="estimate"):
            radiation = tiltmap.open_radiation(source, **always | options)
        assert radiation.ghi.mean() * 0.024 == pytest.approx(5.3, abs=0.25)


def test_a_table_over_the_limit_is_split(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 500)
    assert "split it into several files" in complaint(saved(daily(), tmp_path), AT)
    header, *lines = daily().splitlines(keepends=True)
    parts = ["".join([header, *part]) for part in (lines[:181], lines[181:])]
    assert_right(written(parts, tmp_path / "parts"), AT)


def test_one_place_is_picked_of_too_many_values(tmp_path, monkeypatch):
    monkeypatch.setattr(extent, "MAX_GRID_VALUES", 20)
    path = saved(two_places(True), tmp_path)
    assert "Pick one place with --at" in complaint(path, {})
    assert_right(path, AT)


def test_a_part_is_taken_of_too_many_cells(monkeypatch):
    monkeypatch.setattr(extent, "MAX_CELLS", 6)
    assert "Take a part with --bbox" in complaint(monthly(), {})
    assert_right(monthly(), {"bbox": (44.3, 33.25, 44.5, 33.35)})


def test_an_archive_over_the_limit_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr("tiltmap.sources.archives.MAX_UNPACKED_BYTES", 1000)
    path = imitations.zipped(tmp_path / "a.zip", save(monthly(), tmp_path / "a.nc"))
    assert "Unpack it yourself, and give the folder" in complaint(path, {})
    with zipfile.ZipFile(path) as archive:
        archive.extractall(tmp_path / "unpacked")
    assert_right(tmp_path / "unpacked", {})


def test_another_cache_is_set(tmp_path, monkeypatch):
    path = tmp_path / "a.nc.gz"
    path.write_bytes(gzip.compress(save(monthly(), tmp_path / "a.nc").read_bytes()))
    monkeypatch.setenv("TILTMAP_CACHE", str(path))
    assert "Set TILTMAP_CACHE to another folder" in complaint(path, {})
    monkeypatch.setenv("TILTMAP_CACHE", str(tmp_path / "cache"))
    assert_right(path, {})


def test_each_kind_of_source_that_is_named(tmp_path):
    assert "Give a path, a glob, a folder, a list of those" in complaint(pd.DataFrame(), {})
    path = save(monthly(), tmp_path / "a.nc")
    for source in (path, str(tmp_path / "*.nc"), tmp_path, [path], monthly(), monthly().ghi):
        assert_right(source, {})
    with xr.open_dataset(path) as opened:
        assert_right(opened, {})


def test_solar_time_is_given_as_the_clock(tmp_path):
    minutes = 4 * LON + pvlib.solarposition.equation_of_time_spencer71(HOURS.day_of_year)
    path = saved(
        own(HOURS, means(HOURS - pd.to_timedelta(minutes, "min")).ghi.to_numpy()), tmp_path
    )
    assert "or solar" in complaint(path, STATED | {"clock": "sundial"})
    assert_right(path, STATED | {"clock": "solar"})


@pytest.mark.parametrize(("part", "kept"), [("bhi", "dhi"), ("dni", "dni")])
def test_direct_light_under_the_name_of_diffuse(part, kept):
    data = named(stamped(imitations.hourly(), "30min"), "W/m2", ghi="ghi", dhi=part)
    assert f"{part}=NAME" in complaint(data, {})
    radiation = tiltmap.open_radiation(data, variable=f"{part}=dhi")
    np.testing.assert_allclose(radiation[kept].mean(), imitations.hourly()[kept].mean(), rtol=0.04)


def test_files_are_given_for_the_open_sea():
    sea = (LAT, LON - 90)
    assert "Give radiation files" in complaint(None, {"at": sea})
    data = monthly().assign_coords(lon=imitations.LON - 90)
    np.testing.assert_allclose(tiltmap.open_radiation(data, at=sea).ghi.squeeze(), FLUX, rtol=0.04)


@pytest.mark.parametrize(
    ("bbox", "advice"),
    [
        ((-65, -66, -55, -50), "ends at 60°S. Give radiation files"),
        ((-150, -18, -149, -17), "rough"),
    ],
)
def test_files_are_given_where_the_built_in_data_is_absent_or_rough(bbox, advice):
    """A clearness of 0.45 is what the light is made with, and so what must come back."""
    assert advice in complaint(None, {"bbox": bbox})
    west, south, east, north = bbox
    lat, lon = np.linspace(south, north, 3), np.linspace(west, east, 2)
    middles = pd.date_range("2021-01-15", periods=12, freq="30D").day_of_year.to_numpy()[:, None]
    tilt, phi = pvlib.solarposition.declination_spencer71(middles), np.radians(lat)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(tilt), -1, 1))
    above = np.cos(phi) * np.cos(tilt) * np.sin(sunset) + sunset * np.sin(phi) * np.sin(tilt)
    flux = np.repeat(0.45 * 1366 / np.pi * above[..., None], 2, axis=2)
    data = xr.DataArray(flux, {"time": monthly().time, "lat": lat, "lon": lon}, name="ghi")
    np.testing.assert_allclose(
        tiltmap.open_radiation(data, bbox=bbox, **WATTS).ghi, flux, rtol=1e-6
    )


def test_hours_that_were_taken_for_running_totals_are_said_not_to_be():
    """Unseen in Dask, a grid of 0.1° is taken for ERA5-Land's."""
    lazy = era5().chunk()
    assert "--no-accumulated changes that" in tiltmap.open_radiation(lazy).attrs["assumptions"]
    assert_right(lazy, {"accumulated": False})


def test_coordinates_in_dask_are_loaded():
    data = (
        monthly()
        .rename(time="step", lat="row", lon="column")
        .drop_indexes(["step", "row", "column"])
    )
    data = data.rename_vars(step="time", row="lat", column="lon").chunk()
    assert "are Dask arrays. Load them first" in complaint(data, {})
    data = data.assign_coords(lat=data.lat.compute(), lon=data.lon.compute())
    assert "is a Dask array. Load it first" in complaint(data, {})
    np.testing.assert_allclose(
        tiltmap.open_radiation(data.assign_coords(time=data.time.compute())).ghi, monthly().ghi
    )


def test_a_turned_raster_is_warped_to_north_up(tmp_path):
    corner = Affine.translation(LON, LAT) * Affine.rotation(20) * Affine.translation(-0.25, 0.25)
    values = np.broadcast_to(FLUX[:, None, None], (12, 5, 5))
    path = geotiff(tmp_path / "ghi.tif", values, transform=corner * Affine.scale(0.1, -0.1))
    assert "Warp it to north up" in complaint(path, WATTS)
    with rasterio.open(path) as turned, WarpedVRT(turned, nodata=np.nan) as warped:
        rasterio.shutil.copy(warped, tmp_path / "ghi_warped.tif", driver="GTiff")
    assert_is_the_weather(tmp_path / "ghi_warped.tif", WATTS)


def test_one_of_too_many_places_is_picked_or_the_file_is_split(tmp_path, monkeypatch):
    monkeypatch.setattr(extent, "MAX_PLACES", 1)
    path = saved(two_places(True), tmp_path)
    assert "Pick one with --at, or split the file" in complaint(path, {})
    assert_right(path, AT)
    assert_right(saved("\n".join(two_places(True).splitlines()[:13]), tmp_path), {})


def test_a_file_that_has_changed_is_opened_again(tmp_path):
    path = save(monthly(factor=1.05), tmp_path / "a.nc")
    radiation = tiltmap.open_radiation(path)
    save(monthly().assign_attrs(title="Mended"), tmp_path / "b.nc").replace(path)
    with pytest.raises(tiltmap.InputError, match="Run again"):
        radiation.compute()
    assert_right(path, {})


def test_no_source_in_place_of_an_empty_list():
    assert "give no source at all" in complaint([], AT)
    assert tiltmap.open_radiation(**AT).ghi.mean() * 0.024 == pytest.approx(5.2, abs=0.3)


def test_bounds_in_dask_are_loaded_or_labelled():
    data = imitations.with_bounds(hourly(), "1h").chunk()
    assert "Load it first, or give time_label" in complaint(data, {})
    assert_right(data.assign(time_bnds=data.time_bnds.compute()), {})
    assert_right(data, {"time_label": "end"})
