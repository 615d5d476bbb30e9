"""GeoTIFFs. Their bands or their names say which months they hold, and of what."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.files import File, explained, legible
from tiltmap.sources.glossary import LIGHT, OTHER_MEASURES, SUNSHINE, not_global, says
from tiltmap.sources.lazy import deferred
from tiltmap.sources.origin import Origin, dataset_of
from tiltmap.sources.stamps import english_month

# The first that fits: `srad_diffuse` is diffuse, and `ghi_alb` is Albania's global.
_QUANTITY_WORDS = (
    ("ghi", "ghi"),
    ("gti", "gti poa pvout opta"),
    ("dni", "dni bni direct_normal beam_normal normal_irradi*"),
    ("dhi", "dhi dif diff diffuse rsdsdiff"),
    ("bhi", "bhi sid fdir direct beam rsdsdir"),
    ("ghi", "srad rsds sis ssrd"),
    ("sunshine", f"ssh sund sdu {SUNSHINE}"),
    ("albedo", "albedo alb"),
    ("temp_air", "tavg tmean tas t2m temp temperature"),
    ("weather", "tmin tmax tasmin tasmax prec pr ppt vapr hurs elev ele dem"),
    ("weather", " ".join(OTHER_MEASURES.values())),
)
_NOT_A_DATE = (
    r"(?:wc|v)\.?\d+(?:\.\d+)*|\d+(?:\.\d+)?(?:m|s|km|deg)\b|(?:19|20)\d\d[- ](?:19|20)\d\d(?!\d)"
)
_DATE = r"(?<!\d)((?:19|20)\d\d)[-. ]?(0[1-9]|1[0-2])(?:[-. ]?([0-3]\d))?(?!\d)"
_MONTH_NUMBER = r"(?<![a-z\d.])(?:s?rad|rsds|[bdg][hn]i|albedo|m|month|b|band)?(0?[1-9]|1[0-2])\b"


def open_geotiff(file: File, settings: ReadSettings) -> list[xr.Dataset]:
    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),  # that it has no place
        _opened(file, "GTiff") as raster,
    ):
        _refuse_unusable(file, raster)
        tags, grid = raster.tags() | raster.tags(1), raster.transform
        said = _quantity(legible(file.path.stem))
        sizes = {"time": raster.count, "y": raster.height, "x": raster.width}
        values = deferred(partial(read_bands, file, "GTiff"), sizes)
        values.attrs = {
            "units": raster.units[0] or _tag(tags, "units?"),
            "long_name": _tag(tags, "long_name") or raster.descriptions[0] or "",
            "nameless": not said,
        }
        # Bands that are interleaved by pixel can only be decompressed together.
        together = raster.count if raster.profile.get("interleave") == "pixel" else 1
        block = together, *raster.block_shapes[0]
        values.encoding = {"preferred_chunks": dict(zip(sizes, block, strict=True))}
        variables = {
            said or "ghi": values,
            "y": xr.Variable(
                "y", grid.f + grid.e * (np.arange(raster.height) + 0.5), {"step": grid.e}
            ),
            "x": xr.Variable(
                "x", grid.c + grid.a * (np.arange(raster.width) + 0.5), {"step": grid.a}
            ),
            "crs": xr.Variable(
                (), 0, {"crs_wkt": raster.crs.to_wkt() if raster.crs else "EPSG:4326"}
            ),
        }
        if (months := _band_times(file, raster.descriptions)) is not None:
            variables["time"] = xr.Variable("time", months)
    return [
        dataset_of(
            variables, tags, Origin(file.name, file.token, settings, is_remote=bool(file.remote))
        )
    ]


def read_bands(file: File, driver: str, bands: slice, *window: slice) -> NDArray[np.float32]:
    """A window of any of GDAL's rasters, with each band's scale, and NaN where it has no value."""
    with _opened(file, driver) as raster:
        ends = tuple((side.start, side.stop) for side in window)
        stored = raster.read(raster.indexes[bands], window=ends, masked=True)
        scale, offset = np.array([raster.scales, raster.offsets])[:, bands, None, None]
    values = (
        stored.data if (scale == 1).all() and not offset.any() else stored.data * scale + offset
    )
    return np.where(stored.mask, np.nan, values).astype(np.float32, copy=False)


@contextmanager
def _opened(file: File, driver: str) -> Iterator[Any]:
    """For one read, as a file left open would keep what was read of it."""
    import rasterio
    from rasterio.errors import RasterioError

    with (
        explained(file.name, RasterioError),
        # GDAL would list the folder, with all its tiles, to find the files that go with this one.
        rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN=True),
        file.for_gdal() as (path, how),
        rasterio.open(path, driver=driver, **how) as raster,
    ):
        yield raster


def _refuse_unusable(file: File, raster: Any) -> None:
    west, south, east, north = raster.bounds
    in_degrees = max(abs(south), abs(north)) <= 91 and -181 <= west < east <= 361
    if raster.transform.is_identity or not (raster.crs or in_degrees):
        raise InputError(f"{file.name} does not say where it is on the Earth: it has no CRS.")
    if raster.transform.b or raster.transform.d:
        raise InputError(f"{file.name} is a turned raster. Warp it to north up with gdalwarp.")


def _tag(tags: dict[str, str], pattern: str) -> str:
    return next((text for key, text in tags.items() if re.fullmatch(pattern, key.lower())), "")


def _quantity(stem: str) -> str | None:
    """The name for the file's variable, if its own name says what it holds."""
    text = re.sub(r"(?<=[a-zA-Z]{3})(?=\d)|(?<=\d\d)(?=[a-zA-Z]{3})", " ", stem)
    if not_global(text) and not says(text, "albedo alb"):
        return stem  # It is refused for what that says.
    return next((name for name, terms in _QUANTITY_WORDS if says(text, terms)), None) or (
        "ghi" if says(text, LIGHT) else None
    )


def _band_times(file: File, descriptions: tuple[str | None, ...]) -> list[int] | None:
    """For each band, a month from 1 to 12 (13 is the year), YYYYMM or YYYYMMDD."""
    if len(descriptions) == 1:
        when = _time_in(_varying_part(file.path)) or _time_in(descriptions[0] or "", numbered=False)
        return [when] if when else None
    numbered = len(descriptions) == 12
    named = [_time_in(text or "", numbered=numbered) for text in descriptions]
    if all(named) and len(set(named)) == len(named):
        return [when for when in named if when]
    if len(named) == 13 and named.count(None) == 1:
        return [when or 13 for when in named]
    if numbered:
        return list(range(1, 13))
    raise InputError(
        f"{file.name} has {len(named)} bands, whose descriptions do not name their months. "
        "Give twelve bands from January to December, or one file a month."
    )


def _varying_part(path: Path) -> str:
    """A file's name without the words and numbers that only look like its month.

    In `srad_mar_menor_v3_07`, the month is the part that the files beside it do not share.
    """
    parts, candidates = _months_among(path.stem)
    if len(candidates) < 2 or re.search(_DATE, path.stem.replace("_", " ")) or not path.is_file():
        return path.stem
    beside = _months_beside(path.parent, path.parent.stat().st_mtime_ns)
    varying = [i for i in candidates if len(beside.get(_around(parts, i, path.suffix), ())) > 2]
    if len(varying) != 1:
        return path.stem
    return "".join("x" if i in candidates and i not in varying else p for i, p in enumerate(parts))


@lru_cache(4)
def _months_beside(folder: Path, changed: int) -> dict[tuple[str, str], set[int | None]]:
    """The months in a folder's names, by what stands around them."""
    months = defaultdict(set)
    for path in folder.glob("*"):
        parts, candidates = _months_among(path.stem)
        for index in candidates:
            months[_around(parts, index, path.suffix)].add(_month_in(parts[index]))
    return months


def _months_among(stem: str) -> tuple[list[str], list[int]]:
    """Its parts, and which of them could be a month."""
    parts = re.split(r"([^\W\d_]+|\d+)", stem)
    return parts, [index for index, part in enumerate(parts) if _month_in(part)]


def _around(parts: list[str], index: int, suffix: str) -> tuple[str, str]:
    return "".join(parts[:index]), "".join(parts[index + 1 :]) + suffix


def _month_in(part: str) -> int | None:
    number = int(part) if part.isdecimal() and len(part) <= 2 else english_month(part)
    return number if number and number <= 12 else None


def _time_in(text: str, *, numbered: bool = True) -> int | None:
    text = re.sub(_NOT_A_DATE, " ", text.lower().replace("_", " "))
    if date := re.search(_DATE, text):
        return int("".join(date.groups(default="")))
    months = {english_month(word) for word in re.findall("[a-z]{3,}", text)} - {None, 13}
    if numbered and not months:
        months = {int(number) for number in re.findall(_MONTH_NUMBER, text)}
    if len(months) != 1:
        return None
    year = re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", text)
    return (months.pop() or 0) + (100 * int(year[0]) if year else 0)
