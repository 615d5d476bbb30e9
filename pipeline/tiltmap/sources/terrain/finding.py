"""From the path given to --dem to the files of heights that it stands for."""

import glob
import html
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from tiltmap.cache import cache_folder
from tiltmap.errors import InputError
from tiltmap.remote import is_url, without_secrets
from tiltmap.sources.archives import member_of, unpack
from tiltmap.sources.files import File, is_zarr, kind_of

MAX_DEM_FILES = 5_000
_RASTERS = {".tif", ".tiff", ".hgt", ".nc", ".nc4", ".asc", ".img", ".bil", ".dt1", ".dt2", ".dem"}
_ARCHIVES = {".zip", ".gz", ".tar", ".tgz"}
_BESIDE_HEIGHTS = re.compile(
    r"^\.|_(?:num|msk|stk|wbm|edm|flm|hem|acm|ql|ql_abs|swb)\.|\.(?:num|xml|aux)\.", re.IGNORECASE
)
"""The masks, counts and previews that Copernicus, ASTER, ALOS and SRTM ship beside a tile."""
_VRT_SOURCE = re.compile(r"<Source(?:Filename|Dataset)\b([^>]*)>([^<]*)<", re.IGNORECASE)
_HGT_NAME = re.compile(r"([ns]\d\d)_?([ew]\d{3}).*\.hgt(?!\.vrt)", re.IGNORECASE)
_DEEPEST = 4


class DemFiles(NamedTuple):
    tiles: list[File]
    behind: list[File]
    """The other files that decide the heights: a VRT's sources."""


def find_dem(path: Path) -> DemFiles:
    """`path` is a file, an archive, a folder or a glob, or the address of a file."""
    if is_url(path):
        matches = []
    elif re.match(r"[a-z][a-z0-9+]+:/|/vsi", str(path)):
        raise InputError("--dem takes a path, or an address with https://, s3:// or gs://.")
    else:
        path = path.expanduser()
        matches = [] if path.exists() else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
    found = (tile for match in matches or [path] for tile in _tiles_at(match))
    tiles = list(islice(found, MAX_DEM_FILES + 1))
    if len(tiles) > MAX_DEM_FILES:
        raise InputError(
            f"--dem has more than {MAX_DEM_FILES:,} tiles, the limit. Give those of your region."
        )
    if not tiles:
        raise InputError(
            f"{without_secrets(path)} holds no DEM: no GeoTIFF, .hgt, NetCDF, VRT or ASCII grid."
        )
    return DemFiles(tiles, [file for tile in tiles for file in _behind(tile)])


def _tiles_at(path: Path) -> Iterator[File]:
    is_folder = not is_url(path) and path.is_dir() and not is_zarr(path)
    for member in _rasters_in(path) if is_folder else [path]:
        yield from _unpacked(File.at(member))


def _rasters_in(folder: Path) -> list[Path]:
    everything = sorted(folder.rglob("*"))
    results = {path.parent for path in everything if path.name == "tiltmap.nc"}
    paths = [
        path
        for path in everything
        if path.is_file() and not _BESIDE_HEIGHTS.search(path.name)
        if results.isdisjoint(path.parents)
    ]
    tiles = [path for path in paths if path.suffix.lower() in _RASTERS | _ARCHIVES]
    return tiles or [path for path in paths if path.suffix.lower() == ".vrt"]


def _unpacked(file: File, depth: int = 0) -> Iterator[File]:
    kind = kind_of(file.head())
    # A tile's first height can look like the start of a gzip stream.
    if (
        kind not in ("zip", "gzip", "tar")
        or file.path.suffix.lower() == ".hgt"
        or depth == _DEEPEST
    ):
        yield _named_for_gdal(file)
        return
    folder = unpack(file, kind)
    for path in _rasters_in(folder):
        inner = member_of(file, kind, folder, path)
        yield from _unpacked(replace(inner, name=file.name) if kind == "gzip" else inner, depth + 1)


def _named_for_gdal(file: File) -> File:
    """GDAL places an SRTM tile by its exact name, which a browser or gzip may have added to."""
    corner = _HGT_NAME.search(file.path.name)
    if not corner or re.fullmatch(r"\w{7}\.hgt", file.path.name) or kind_of(file.head()) != "table":
        return file
    restore = partial(_link, file, f"{corner[1]}{corner[2]}.hgt")
    return replace(file, path=restore(), restore=restore)


def _link(file: File, name: str) -> Path:
    link = cache_folder() / f"{file.token}-link" / name
    link.parent.mkdir(exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(file.found().path)
    return link


def _behind(file: File, depth: int = 0) -> Iterator[File]:
    if b"<VRTDataset" not in file.head():
        return
    if depth == _DEEPEST:
        raise InputError(f"{file.name} is a VRT inside too many others, or inside itself.")
    for about, text in _VRT_SOURCE.findall(file.path.read_text("utf-8", "replace")):
        relative = bool(re.search(r"relativeToVRT\s*=\s*.1", about, re.IGNORECASE))
        source = _vrt_source(file, html.unescape(text).strip(), relative)
        yield from (source, *_behind(source, depth + 1))


def _vrt_source(vrt: File, text: str, relative: bool) -> File:
    if zipped := re.match(r"/vsizip/(.*?\.zip)", text, re.IGNORECASE):
        text = zipped[1]
    if grid := re.match(r'NETCDF:"(.*)"', text):
        text = grid[1]
    if "://" in text or text.startswith("/vsi") or (is_url(vrt.name) and not relative):
        raise InputError(
            f"{vrt.name} takes its heights from {without_secrets(text)}, which is not beside it. "
            "Save the part that you need with gdal_translate -projwin."
        )
    path = vrt.path.parent / text if relative else Path(text)
    if not path.is_file():
        raise InputError(f"{vrt.name} needs {text}, which is not there.")
    return File.at(path)
