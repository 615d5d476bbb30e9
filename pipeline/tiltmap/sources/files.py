"""A file of an input: its kind, told by its bytes, and its faults put into words."""

import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from dask.base import tokenize

from tiltmap.errors import InputError
from tiltmap.remote import Reader, Remote, for_gdal, is_url, without_secrets

Kind = str
"""A key of `formats.FORMATS`, or an archive's: `zip`, `gzip` or `tar`."""

HEAD_BYTES = 512
GRID_SUFFIXES = {
    *(".nc", ".nc4", ".nc3", ".cdf", ".netcdf", ".h5"),
    *(".grib", ".grb", ".grib1", ".grib2", ".grb2"),
    *(".tif", ".tiff"),
}
TABLE_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".json", ".epw", ".tm2", ".dat", ".tab"),
    *(".xlsx", ".xls", ".ods"),
}
SIDECARS = (".aux.xml", ".msk", ".ovr", ".tfw", ".prj", ".hdr")
"""Files from which GDAL takes a raster's scale, missing values, mask or place."""
_SIGNATURES = {
    "zip": (b"PK\x03\x04", b"PK\x05\x06"),
    "gzip": (b"\x1f\x8b",),
    "netcdf": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
    "grib": (b"GRIB",),
    "geotiff": (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+"),
}
_NOT_READ = {
    b"\x0e\x03\x13\x01": "is HDF4. Order it as NetCDF",
    b"7z\xbc\xaf": "is a 7-Zip archive. Unpack it first",
    b"Rar!\x1a": "is a RAR archive. Unpack it first",
    b"\xfd7zXZ": "is compressed with xz. Unpack it first",
    b"BZh9": "is compressed with bzip2. Unpack it first",
    b"version https://git-lfs": "is a Git LFS pointer, not the data. Run `git lfs pull`",
}
_ZARR_MARKERS = (".zmetadata", "zarr.json", ".zgroup")
_READ_IN_PARTS = (b"\x89HDF", *_SIGNATURES["geotiff"])


class NoRadiationError(InputError):
    """A sound file that holds nothing to read, which is no fault beside others that do."""


@dataclass(frozen=True)
class File:
    path: Path
    """Absolute, since workers have another working folder."""
    name: str
    """As messages should name it."""
    size: int
    modified: int
    token: str
    """The same in every process, until the file or one of its SIDECARS changes."""
    archive: Path | str | None = None
    """The archive that it was unpacked from: its path, or its address without secrets."""
    asked_for: bool = True
    """False for a file that was merely in a folder or an archive."""

    remote: Remote | None = None
    """Where it is read from, if it has no copy here. For a Zarr store, its metadata."""
    restore: Callable[[], Path] | None = field(default=None, compare=False)
    """Unpacks or downloads it again."""

    @classmethod
    def at_url(cls, url: str | Path) -> Self:
        """Zarr, NetCDF-4 and GeoTIFF are read where they lie. Anything else is downloaded."""
        suffix = Path(without_secrets(url)).suffix.lower()
        markers = () if suffix in GRID_SUFFIXES | TABLE_SUFFIXES else _ZARR_MARKERS
        store = next(filter(None, (Remote.find(url, marker) for marker in markers)), None)
        remote = store or Remote.at(url)
        name = without_secrets(url).rstrip("/")
        file = cls(Path(remote.path), name, remote.size, 0, remote.token, remote=remote)
        if store or (remote.serves_parts and Reader(remote).read(8).startswith(_READ_IN_PARTS)):
            return file
        return replace(file, path=remote.download(), remote=None, restore=remote.download)

    @classmethod
    def at(cls, path: Path) -> Self:
        if is_url(path):
            return cls.at_url(path)
        try:
            absolute = path.resolve()
            stats = [part.stat() for part in _parts(absolute)]
        except FileNotFoundError:
            raise InputError(f"{path} does not exist.") from None
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{path} cannot be opened: {reason}.") from None
        size, modified = (
            sum(s.st_size for s in stats),
            max((s.st_mtime_ns for s in stats), default=0),
        )
        token = tokenize(
            str(absolute), [(s.st_size, s.st_mtime_ns) for s in stats + _beside(absolute)]
        )
        return cls(absolute, legible(str(path)), size, modified, token)

    @property
    def given_as(self) -> str:
        """What a result lists among its inputs."""
        return legible(str(self.archive or (self.name if is_url(self.name) else self.path)))

    @property
    def is_store(self) -> bool:
        return self.path.name in _ZARR_MARKERS if self.remote else self.path.is_dir()

    def head(self) -> bytes:
        """Nothing, of a store."""
        remote = self.remote
        if self.is_store:
            return b""
        with explained(self.name), Reader(remote) if remote else self.path.open("rb") as stream:
            return bytes(stream.read(HEAD_BYTES) or b"")

    def kind(self) -> Kind:
        """By the first bytes, as downloads are often saved under the wrong suffix."""
        if self.is_store:
            return "zarr"
        if not (head := self.head()):
            raise InputError(f"{self.name} is empty. Download or copy it again.")
        kind = kind_of(head)
        for signature, reason in _NOT_READ.items():
            if kind == "table" and head.startswith(signature):
                raise InputError(f"{self.name} {reason}.")
        if kind == "table" and self.path.suffix.lower() in GRID_SUFFIXES:
            raise InputError(
                f"{self.name} is not NetCDF, GRIB or GeoTIFF, whatever its name says. If it is "
                "a download, that may have failed. If it is a table, name it .csv."
            )
        return kind

    @contextmanager
    def plain_path(self) -> Iterator[Path]:
        """A path to open it by, for libraries that misread a backslash or a legacy code page."""
        text = str(path := self.found().path)
        if legible(text) == text and ("\\" not in text or os.sep == "\\"):
            yield path
            return
        with tempfile.TemporaryDirectory() as folder:
            link = Path(folder, "input")
            link.symlink_to(path)
            yield link

    @contextmanager
    def for_gdal(self) -> Iterator[tuple[str | Path, dict[str, Any]]]:
        """A name and the keywords with which rasterio or rioxarray opens it, here or remote."""
        if self.remote:
            with for_gdal(self.remote) as arguments:
                yield arguments
        else:
            with self.plain_path() as path:
                yield path, {}

    def found(self) -> Self:
        """The file as this process sees it. Raises InputError if it has changed."""
        if self.restore:
            return self if self.path.exists() else replace(self, path=self.restore())
        self.confirm()
        return self

    def confirm(self) -> None:
        if self.remote or self.restore:  # Their versions are checked as they are transferred.
            return
        try:
            stat = self.path.stat()
        except OSError as error:
            raise InputError(
                f"{self.name} cannot be seen at {self.path} ({error.strerror}). It was moved after "
                "it was opened, or a worker does not have the input under the same path."
            ) from None
        same = (stat.st_size, stat.st_mtime_ns // 10**9) == (self.size, self.modified // 10**9)
        if not (same or self.path.is_dir()):
            raise InputError(f"{self.name} has changed since it was opened. Run again.")


def legible(text: str) -> str:
    """Text that may hold a file's name, with U+FFFD for the bytes of it that are not UTF-8."""
    return text if text.isascii() else re.sub("[\ud800-\udfff]", "\ufffd", text)


def kind_of(head: bytes) -> Kind:
    if head[257:262] == b"ustar":
        return "tar"
    return next((kind for kind, marks in _SIGNATURES.items() if head.startswith(marks)), "table")


def is_zarr(folder: Path) -> bool:
    return any((folder / marker).is_file() for marker in _ZARR_MARKERS)


@contextmanager
def explained(name: str, *faults: type[Exception]) -> Iterator[None]:
    """Turn a library's failure to read a file, an OSError or one of `faults`, into InputError."""
    damage: tuple[type[Exception], ...] = (OSError, *faults)
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{name} does not exist.") from None
    except PermissionError:
        raise InputError(f"{name} cannot be read: permission denied.") from None
    except damage as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{name} cannot be read: it is truncated or damaged ({reason}). "
            "Download or copy it again."
        ) from None


@contextmanager
def about(name: str) -> Iterator[None]:
    """Put a file's name before the message of an InputError."""
    try:
        yield
    except InputError as error:
        error.args = (legible(str(error) if name in str(error) else f"{name}: {error}"),)
        raise


def _parts(path: Path) -> list[Path]:
    return sorted(p for p in path.rglob("*") if p.is_file()) if path.is_dir() else [path]


def _beside(path: Path) -> list[os.stat_result]:
    stems = dict.fromkeys((str(path), str(path).removesuffix(path.suffix)))
    names = (stem + suffix for stem in stems for suffix in SIDECARS)
    return [os.stat(name) for name in names if os.path.isfile(name)]  # noqa: PTH113, PTH116
