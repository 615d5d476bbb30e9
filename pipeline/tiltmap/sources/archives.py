"""Archives, which are unpacked once into the cache."""

import gzip
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from dask.base import tokenize

from tiltmap.cache import cached_folder
from tiltmap.errors import InputError, TiltmapError
from tiltmap.sources.files import GRID_SUFFIXES, HEAD_BYTES, File, Kind, explained, kind_of

MAX_UNPACKED_BYTES = 50 * 10**9
MAX_MEMBERS = 100_000
_FAULTS = (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, RuntimeError)
_BUFFER = 1 << 20

Member = tuple[str, IO[bytes] | gzip.GzipFile]


def is_archive(file: File, kind: Kind) -> bool:
    """False for a workbook or a gzipped table, which the table readers take as it is."""
    with explained(file.name, *_FAULTS):
        if kind == "gzip":
            return _inside_gzip(file) != "table"
        if kind == "tar":
            return True
        with zipfile.ZipFile(file.path) as archive:
            names = archive.namelist()
    return "[Content_Types].xml" not in names and "mimetype" not in names


def unpack(file: File, kind: Kind) -> Path:
    """The folder that holds the archive's files."""
    with explained(file.name, *_FAULTS):
        return cached_folder(file.token, lambda folder: _extract(file.found(), kind, folder))


def member_of(file: File, kind: Kind, folder: Path, path: Path) -> File:
    """One of the files in the folder that `unpack` gave."""
    inner = path.relative_to(folder).as_posix()
    return replace(
        File.at(path),
        name=f"{file.name}/{inner}" if path != folder else file.name,
        token=tokenize(file.token, inner),
        archive=file.given_as,
        restore=partial(_restored, file, kind, inner),
        asked_for=False,
    )


def _restored(file: File, kind: Kind, inner: str) -> Path:
    """For a worker whose cache is not the one that the archive was unpacked into."""
    return unpack(file, kind) / inner


def _extract(file: File, kind: Kind, folder: Path) -> None:
    written = 0
    for count, (name, stream) in enumerate(_members(file, kind), start=1):
        target = _place(file, name, folder)
        while True:
            block = stream.read(_BUFFER)
            written += len(block)
            _refuse_large(file, written, count)
            _append(file, target, block)
            if len(block) < _BUFFER:
                break


def _append(file: File, target: Path, block: bytes) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("ab") as out:
            out.write(block)
    except OSError as error:
        raise TiltmapError(
            f"Cannot unpack {file.name} into {target.parent}: {error.strerror}. "
            "TILTMAP_CACHE chooses another folder."
        ) from None


def _members(file: File, kind: Kind) -> Iterator[Member]:
    """Regular files only: a link is never followed, nor made."""
    if kind == "zip":
        with zipfile.ZipFile(file.path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            _refuse_large(file, sum(entry.file_size for entry in entries), len(entries))
            if any(entry.flag_bits & 1 for entry in entries):
                raise InputError(f"{file.name} needs a password. Unpack it first.")
            for entry in entries:
                with archive.open(entry) as stream:
                    yield entry.filename, stream
    elif kind == "tar" or _inside_gzip(file) == "tar":
        with tarfile.open(file.path) as tar:
            for info in tar:
                _refuse_large(file, info.offset_data + info.size, 0)
                if info.isfile() and (content := tar.extractfile(info)):
                    yield info.name, content
    else:
        name = file.path.name.removesuffix(".gz")
        known = Path(name).suffix.lower() in GRID_SUFFIXES
        with gzip.open(file.path) as unzipped:
            yield name if known else f"{name}.nc", unzipped


def _inside_gzip(file: File) -> Kind:
    with gzip.open(file.path) as stream:
        return kind_of(stream.read(HEAD_BYTES))


def _place(file: File, name: str, folder: Path) -> Path:
    inner = PurePosixPath(name.replace("\\", "/"))
    if inner.is_absolute() or ".." in inner.parts or not inner.parts or inner.parts[0][1:2] == ":":
        raise InputError(f"{file.name} holds '{name}', which points outside the archive.")
    target = folder.joinpath(*(part.replace(":", "_") for part in inner.parts))
    if target.exists():
        raise InputError(f"{file.name} holds '{name}' twice. Unpack it first.")
    return target


def _refuse_large(file: File, size: int, members: int) -> None:
    if size > MAX_UNPACKED_BYTES or members > MAX_MEMBERS:
        raise InputError(
            f"{file.name} unpacks to more than {MAX_UNPACKED_BYTES / 1e9:g} GB or "
            f"{MAX_MEMBERS:,} files, the limits for an archive. Unpack it yourself, and give "
            "the folder."
        )
