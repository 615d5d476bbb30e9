"""Small file operations, and the messages for when they fail."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tiltmap.errors import InputError, TiltmapError


def reason(error: BaseException) -> str:
    """Why an operation failed, without a closing stop."""
    return str(getattr(error, "strerror", None) or error or type(error).__name__).rstrip(". ")


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn a full disk, a lost mount and the like into one message."""
    try:
        yield
    except OSError as error:
        raise TiltmapError(f"Could not write to {path}: {reason(error)}.") from error


@contextmanager
def writable_folder(folder: Path, advice: str) -> Iterator[None]:
    """Make `folder` and prove that it takes files. What was made goes again if left empty."""
    made: list[Path] = []
    try:
        try:
            made = [path for path in (folder, *folder.parents) if not path.exists()]
            folder.mkdir(parents=True, exist_ok=True)
            # Permission bits say nothing of read-only mounts, quotas or access lists.
            tempfile.TemporaryFile(dir=folder, prefix=".tiltmap-").close()
        except OSError as error:
            why = "It is a file" if isinstance(error, FileExistsError) else reason(error)
            raise InputError(f"Cannot write to the folder {folder}: {why}. {advice}") from None
        yield
    finally:
        for path in made:
            remove_if_empty(path)


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def flush(path: Path) -> None:
    """Wait for a file to reach the disk, so that a power cut cannot leave its name without it."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def files_below(folder: Path) -> list[str]:
    """Every file below `folder`, as a relative path with forward slashes."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in files)
