"""Opening a GIS file, zipped or not, as zones, sites or exclusions."""

import json
import re
import shutil
import warnings
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Literal

import pyogrio
from geopandas import GeoDataFrame
from pandas import DataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from tiltmap.errors import InputError, TiltmapWarning

MAX_BYTES = 1_000_000_000
MAX_FEATURES = 50_000
MAX_EXCLUDED_FEATURES = 2_000_000

FeatureUse = Literal["zones", "sites", "exclude"]
"""What the features are wanted as, which is also the name of their option."""

_ARCHIVES = (".zip", ".kmz")
_GEOMETRY = re.compile(rb'"geometry"\s*:\s*\{')
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".mid", ".dat", ".map", ".id")
_ROOT = rb"(?s)(?!.*<OGR|.*Capabilities)[^<]*(?:<\?[^<]*|<!--[^<]*)*<"
# GDAL picks a driver by content, and some of its drivers follow links to other files and hosts.
_SIGNATURES = {
    ".shp": rb"\x00\x00\x27\x0a",
    ".gpkg": rb"SQLite format 3",
    ".fgb": rb"fgb",
    ".kml": _ROOT + rb"kml\b",
    ".gml": _ROOT + rb"[^>]*opengis\.net/gml",
    ".gpx": _ROOT + rb"gpx\b",
    ".tab": rb"(?i)\s*!table\b",
    ".mif": rb"(?i)\s*version\b",
}
_GEOJSON = (".geojson", ".json")
_FORMATS = (*_GEOJSON, *_SIGNATURES, ".gdb")
_WITH_LAYERS = (".gpkg", ".kml", ".gml", ".gpx", ".gdb")
_DBASE_VERSIONS = (b"\x03", b"\x04", b"\x30", b"\x83", b"\x8b")


def read_features(
    path: Path, choice: str | None, kind: FeatureUse = "zones"
) -> tuple[GeoDataFrame, str | None]:
    """The features of `path`, and the field that `choice` (FIELD or LAYER:FIELD) names."""
    if not (path.is_file() or (path.suffix.lower() == ".gdb" and path.is_dir())):
        raise InputError(f"{path}: there is no such file. Check --{kind}.")
    try:
        if path.suffix.lower() not in _ARCHIVES:
            return _read(path, path, choice, kind)
        with TemporaryDirectory() as folder:
            return _read(_unzip(path, Path(folder), kind), path, choice, kind)
    except (DataSourceError, DataLayerError, zipfile.BadZipFile, zlib.error, OSError) as error:
        reason = str(error).split(";")[0].rstrip(".")
        raise InputError(f"{path} cannot be read for --{kind}: {reason}.") from None


def read_attribute_table(path: Path) -> DataFrame:
    """The rows of a .dbf file, as ArcGIS exports a table."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check --sites.")
    _check_size(path.stat().st_size, path)
    with path.open("rb") as stream:
        if stream.read(1) not in _DBASE_VERSIONS:
            raise InputError(f"{path} is damaged, or is not the .dbf file that its name says.")
    try:
        table = pyogrio.read_dataframe(path, read_geometry=False, max_features=MAX_FEATURES + 1)
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"{path} cannot be read: {str(error).split(';')[0]}") from None
    if not _has_part(path, ".cpg"):
        _repair_encoding(table, path)
    return table


def _read(
    file: Path, shown: Path, choice: str | None, kind: FeatureUse
) -> tuple[GeoDataFrame, str | None]:
    _check_size(sum(part.stat().st_size for part in (file, *file.glob("*"))), shown)
    source = _source(file, shown)
    most = MAX_EXCLUDED_FEATURES if kind == "exclude" else MAX_FEATURES
    with warnings.catch_warnings():
        # GDAL's remarks on open rings and repeated ids concern faults that are mended here.
        warnings.simplefilter("ignore")
        layer, field = None, choice
        if file.suffix.lower() in _WITH_LAYERS:
            layers = _layers(source, file.suffix.lower() == ".gpx")
            if kind == "zones":
                layer, field = _choose_layer(layers, shown, choice)
            elif kind == "sites":
                layer = _layer_of_points(layers, shown)
            else:
                layer = _named_layer(list(layers), shown, choice)
        features = pyogrio.read_dataframe(
            source,
            layer=layer,
            columns=[] if kind == "exclude" else None,
            force_2d=True,
            max_features=most + 1,
            on_invalid="fix",
            DATE_AS_STRING="YES",
        )
    if len(features) > most:
        what = "shapes. Split it" if kind == "exclude" else f"{kind}. Split it into several runs"
        raise InputError(f"{shown} has more than {most:,} {what}.")
    # GDAL passes over a malformed feature without a word.
    if isinstance(source, bytes) and len(_GEOMETRY.findall(source)) > len(features):
        raise InputError(f'{shown}: some features are malformed. Each needs "type": "Feature".')
    if file.suffix.lower() == ".shp" and not _has_part(file, ".cpg"):
        _repair_encoding(features, shown)
    return features, field


def _check_size(size: int, shown: Path) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{shown} holds {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:,.0f} MB."
            " Simplify the outlines in a GIS."
        )


def _source(file: Path, shown: Path) -> Path | bytes:
    suffix = file.suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(
            f"{shown}: shapes are read from GeoJSON (.geojson, .json), a Shapefile (.shp), a"
            " GeoPackage (.gpkg), a File Geodatabase (.gdb), FlatGeobuf (.fgb), MapInfo (.tab,"
            " .mif), GML, GPX, KML, KMZ, or a .zip of one. For a table of points, use --sites."
        )
    if suffix in _GEOJSON:
        return _geojson(file, shown)
    if suffix == ".gdb":
        is_sound = any(file.glob("*.gdbtable"))
    else:
        with file.open("rb") as stream:
            is_sound = bool(re.match(_SIGNATURES[suffix], stream.read(16384)))
    if not is_sound:
        raise InputError(f"{shown} is damaged, or is not the {suffix} file that its name says.")
    if suffix == ".gml":
        # GDAL would download the schema that it names, and write a file of its own beside it.
        return file.read_bytes().replace(b"schemaLocation", b"unusedLocation")
    if suffix == ".shp" and not _has_part(file, ".shx"):
        raise InputError(
            f"{shown} lacks its .shx file. Keep a Shapefile's .shp, .shx, .dbf and .prj together."
        )
    return file


def _geojson(file: Path, shown: Path) -> bytes:
    """The file in UTF-8, which is all that GDAL reads; Windows tools also save UTF-16."""
    content = file.read_bytes()
    try:
        content = content.decode(json.detect_encoding(content)).lstrip().encode()
    except UnicodeError:
        raise InputError(f"{shown} is not in UTF-8, as GeoJSON must be. Save it so.") from None
    if not content.startswith(b"{"):
        raise InputError(f"{shown} is not GeoJSON: it does not start with '{{'.")
    return content


def _has_part(shapefile: Path, suffix: str) -> bool:
    return any(shapefile.with_suffix(form).is_file() for form in (suffix, suffix.upper()))


def _unzip(archive: Path, folder: Path, kind: FeatureUse) -> Path:
    """Extract the one set of features in `archive`, under a name of our own."""
    with zipfile.ZipFile(archive) as zipped:
        # Finder adds a "._" twin of every file.
        members = {
            PurePosixPath(item.filename): item for item in zipped.infolist() if not item.is_dir()
        }
        members = {name: item for name, item in members.items() if not name.name.startswith("._")}
        # A File Geodatabase is a folder.
        held = dict.fromkeys(part for name in members for part in (name, name.parent))
        found = [name for name in held if name.suffix.lower() in _FORMATS]
        if len(found) != 1:
            some = ", ".join(name.name for name in found[:10]) or "no .shp, .geojson or .gpkg file"
            raise InputError(f"{archive} holds {some}. Unzip it and give --{kind} one such file.")
        file, parts = folder / f"zones{found[0].suffix.lower()}", {}
        for name, item in members.items():
            suffix = name.suffix.lower()
            if name.parent == found[0] and re.fullmatch(r"\w[\w.]*", name.name):
                parts[file / name.name] = item
            elif suffix in _FORMATS + _SIDECARS and name.with_suffix(found[0].suffix) == found[0]:
                parts[file.with_suffix(suffix)] = item
        _check_size(sum(item.file_size for item in parts.values()), archive)
        try:
            for part, item in parts.items():
                part.parent.mkdir(exist_ok=True)
                with zipped.open(item) as packed, part.open("wb") as plain:
                    shutil.copyfileobj(packed, plain)
        except RuntimeError:
            raise InputError(
                f"{archive} has a password or an unusual compression. Unzip it first."
            ) from None
    return file


def _layers(source: Path | bytes, is_gpx: bool) -> dict[str, str]:
    """The kind of shape in each layer that has any."""
    layers = {name: kind for name, kind in pyogrio.list_layers(source) if kind}
    if not is_gpx:
        return layers
    # GDAL gives five whatever the file holds, two of which repeat the points of lines.
    return {
        name: layers[name]
        for name in ("waypoints", "routes", "tracks")
        if pyogrio.read_info(source, name, force_feature_count=True)["features"]
    }


def _choose_layer(
    layers: dict[str, str], shown: Path, choice: str | None
) -> tuple[str, str | None]:
    named, colon, field = (choice or "").partition(":")
    if colon and named in layers:
        return named, field or None
    areas = [name for name, kind in layers.items() if "Point" not in kind and "Line" not in kind]
    if len(areas) > 1:
        raise InputError(
            f"{shown} has several layers of areas: {', '.join(areas)}. Choose one, and the field"
            f" that names its zones, as --zone-name '{areas[0]}:FIELD'."
        )
    if not areas:
        raise InputError(f"{shown} holds no polygons. For a table of points, use --sites.")
    return areas[0], choice


def _named_layer(layers: list[str], shown: Path, name: str | None) -> str | None:
    if name in layers or (not name and len(layers) < 2):
        return name or next(iter(layers), None)
    raise InputError(
        f"{shown} has the layers {', '.join(layers)}. Name one under [[exclude]] in a config, as"
        f' layer = "{layers[0]}".'
    )


def _layer_of_points(kinds: dict[str, str], shown: Path) -> str:
    layers = [name for name, kind in kinds.items() if "Polygon" not in kind and "Line" not in kind]
    if not layers:
        raise InputError(f"{shown} holds no points. For areas, use --zones.")
    if len(layers) > 1:
        raise InputError(
            f"{shown} has several layers of points: {', '.join(layers)}. Export one for --sites."
        )
    return layers[0]


def _repair_encoding(features: DataFrame, shown: Path) -> None:
    """Without a .cpg file GDAL takes a Shapefile's text for Latin-1, though it is often UTF-8."""
    not_utf8 = []
    for field in features.select_dtypes(["object", "string"]):
        try:
            features[field] = features[field].map(_latin1_as_utf8)
        except UnicodeDecodeError:
            not_utf8.append(field)
        except UnicodeEncodeError:
            return  # The .dbf named another code page, and GDAL has used it.
    if not_utf8:
        warnings.warn(
            f"{shown} has no .cpg file, so {', '.join(not_utf8)} was read as Western European text."
            " If the names look wrong, add a .cpg file that holds the code page: 1256 for Arabic.",
            TiltmapWarning,
            stacklevel=2,
        )


def _latin1_as_utf8(value: object) -> object:
    return value.encode("latin-1").decode() if isinstance(value, str) else value
