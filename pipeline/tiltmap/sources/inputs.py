"""The files that an input names, through globs, folders and archives."""

import glob
import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from tiltmap.errors import InputError
from tiltmap.remote import is_url
from tiltmap.sources.archives import is_archive, member_of, unpack
from tiltmap.sources.files import GRID_SUFFIXES, SIDECARS, TABLE_SUFFIXES, File, Kind, is_zarr
from tiltmap.sources.provider import defined
from tiltmap.vocabulary import MANIFEST, RESULT_FILES

MAX_FILES = 200_000
_DEEPEST_ARCHIVE = 2
_SUFFIXES = GRID_SUFFIXES | TABLE_SUFFIXES | {".zip", ".gz", ".tar", ".tgz"}
_NOT_DATA = re.compile(r"[.~]|__MACOSX$|read[ _-]?me|licen[cs]e", re.IGNORECASE)


def find_files(sources: Iterable[str | os.PathLike[str]]) -> list[tuple[File, Kind]]:
    """Each file once, in an order that does not depend on the order given."""
    files: dict[tuple[Path, str], File] = {}
    for source in sources:
        for file in _expand(os.fspath(source)):
            files.setdefault((file.path, file.token), file)
            if len(files) > MAX_FILES:
                raise InputError(f"The input has more than {MAX_FILES:,} files, the limit.")
    return [found for path in sorted(files) for found in _opened_up(files[path])]


def _expand(text: str) -> Iterator[File]:
    finders = () if os.path.lexists(text) else defined("stores")
    addresses = [url for find in finders for url in find(text)]
    if addresses or is_url(text):
        first, *beside = addresses or [text]
        yield File.at_url(first)
        for url in beside:
            with suppress(InputError):  # A mirror may have the one store alone.
                yield replace(File.at_url(url), asked_for=False)
        return
    if scheme := re.match(r"[a-z][a-z0-9+]+://", text):
        raise InputError(f"tiltmap reads https://, s3:// and gs:// addresses, but not {scheme[0]}.")
    if not text:
        raise InputError("An input path is empty.")
    text = os.path.expanduser(text)  # noqa: PTH111 (Path raises on a file named ~x)
    if os.path.lexists(text) or not re.search(r"[*?\[]", text):
        matches = [Path(text)]
    elif not (matches := sorted(map(Path, glob.iglob(text, recursive=True)))):  # noqa: PTH207
        raise InputError(f"No file matches {text}.")
    else:
        matches = _without_results(matches, f"Only an earlier result's files match {text}.")
    for path in matches:
        if os.path.isdir(path):  # noqa: PTH112 (Path raises on a name that is too long)
            yield from (replace(File.at(p), asked_for=False) for p in _data_in(path, str(path)))
        elif len(matches) == 1 or not path.name.endswith(SIDECARS):
            yield File.at(path)


def _data_in(folder: Path, name: str) -> list[Path]:
    paths = list(_walk(folder))
    if not paths:
        raise InputError(f"{name} holds no NetCDF, GRIB, GeoTIFF, Zarr, table or archive files.")
    return _without_results(paths, f"{name} holds an earlier result of tiltmap, and no radiation.")


def _without_results(paths: list[Path], if_none: str) -> list[Path]:
    """A result may have been written among its inputs. Its manifest lists its files."""

    @cache
    def written(folder: Path) -> frozenset[Path]:
        above = frozenset() if folder == folder.parent else written(folder.parent)
        try:
            names = json.loads((folder / MANIFEST).read_bytes())["files"]
            return above | {folder / name for name in names}
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            return above

    def is_result(path: Path) -> bool:
        whole = Path(os.path.abspath(path))  # noqa: PTH100 (resolving would cost a call a file)
        if whole in written(whole.parent):
            return True
        # A glob may match a folder that the result made.
        is_folder = bool(written(whole.parent)) and whole.is_dir() and not is_zarr(whole)
        return is_folder and all(map(is_result, _walk(whole)))

    kept = [path for path in paths if not is_result(path)]
    if not kept:
        raise InputError(if_none)
    return kept


def _walk(top: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(top):
        folder = Path(parent)
        if is_zarr(folder):
            folders.clear()
            yield folder
            continue
        folders[:] = sorted(
            name
            for name in folders
            if not _NOT_DATA.match(name) and not _is_bare_result(folder / name)
        )
        for name in sorted(names):
            if Path(name).suffix.lower() in _SUFFIXES and not _NOT_DATA.match(name):
                yield folder / name


def _is_bare_result(folder: Path) -> bool:
    """A copy of a result that has lost its manifest, so that none of its files can be told."""
    result, manifest = folder / RESULT_FILES["netcdf"], folder / MANIFEST
    return os.path.lexists(result) and not os.path.lexists(manifest)


def _opened_up(file: File, depth: int = 0) -> Iterator[tuple[File, Kind]]:
    kind = file.kind()
    if kind not in ("zip", "gzip", "tar"):
        yield file, kind
    elif not is_archive(file, kind):
        yield file, "table"
    elif depth == _DEEPEST_ARCHIVE:
        raise InputError(f"{file.name} is an archive inside two others. Unpack it first.")
    else:
        folder = unpack(file, kind)
        for path in _data_in(folder, file.name):
            yield from _opened_up(member_of(file, kind, folder, path), depth + 1)
