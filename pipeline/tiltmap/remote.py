"""Files at https://, s3:// and gs:// addresses, read in parts through obstore.

An address may hold a password or a signed query. Only `without_secrets` of it is ever shown.
"""

import base64
import hashlib
import io
import os
import re
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import timedelta
from functools import lru_cache
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from tiltmap.cache import cached_folder
from tiltmap.errors import InputError, TiltmapError, TiltmapWarning

RETRIES: dict[str, Any] = {
    "max_retries": 5,
    "backoff": {
        "init_backoff": timedelta(seconds=1),
        "max_backoff": timedelta(seconds=30),
        "base": 2,
    },
    "retry_timeout": timedelta(minutes=5),
}
"""For time-outs, broken connections, 429 and 5xx."""
_TIMEOUTS = {"connect_timeout": "20s", "read_timeout": "60s", "timeout": "6h"}
_BLOCK = 1 << 15
"""Small reads, as of a header, are served from blocks of this many bytes."""
# A Path keeps only one of the two slashes.
_SCHEME = r"\b(https?|s3|gs):[/\\]{1,2}"
_KEYS = {
    "s3": ("AWS_ACCESS_KEY_ID",),
    "gs": ("GOOGLE_APPLICATION_CREDENTIALS", "GOOGLE_SERVICE_ACCOUNT"),
}
_KEY_NAMES = "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or GOOGLE_APPLICATION_CREDENTIALS"
_WORTH_SHOWING = 50_000_000
"""Bytes of a download."""

Location = str | os.PathLike[str]


def _announce(stage: str, done: float, total: int) -> None:
    if not done:
        warnings.warn(f"{stage}.", TiltmapWarning, stacklevel=2)


download_progress = ContextVar("download_progress", default=_announce)
"""Is told a large download's name and size before it begins, and then the bytes that have come."""


def is_url(location: Location) -> bool:
    return bool(re.match(_SCHEME, os.fspath(location), re.IGNORECASE))


def without_secrets(text: Location) -> str:
    """Any text, with the addresses in it cut down to host and path."""
    address = rf"{_SCHEME}(?:[^/\s\"]*@)?([^?#\s\"]*)(?:[?#][^\s\"]*)?"
    return re.sub(address, r"\1://\2", os.fspath(text), flags=re.IGNORECASE)


def local_copy(location: Location) -> Path:
    """A path as it is, or the file at an address, which is downloaded once for each version."""
    return Remote.at(location).download() if is_url(location) else Path(location)


@dataclass(frozen=True)
class Remote:
    """One version of a file at an address."""

    url: str = field(repr=False)
    size: int
    version: str
    """The store's own mark. Where it gives none, one that is never the same twice."""
    serves_parts: bool

    @classmethod
    def at(cls, location: Location) -> Self:
        if (found := cls.find(location)) is None:
            raise InputError(f"{without_secrets(location)} does not exist (404).")
        return found

    @classmethod
    def find(cls, location: Location, inside: str = "") -> Self | None:
        """The file at an address, or one `inside` the folder there. None if there is none."""
        from obstore.exceptions import PermissionDeniedError

        url = re.sub(f"(?i)^{_SCHEME}", r"\1://", os.fspath(location)).replace("\\", "/")
        try:
            parts = urlsplit(url)
        except ValueError:
            raise InputError(f"{without_secrets(url)} is no valid address.") from None
        url = parts._replace(path=f"{parts.path.rstrip('/')}/{inside}".rstrip("/")).geturl()
        # An address that is signed for GET refuses HEAD. Only the reply's headers are read.
        with transferring(url):
            try:
                meta, serves_parts = _get(url, (0, 1)).meta, True
            except FileNotFoundError:
                return None
            except Exception as error:
                # So answers a bucket that may not be listed, or a signature for the address alone.
                if inside and isinstance(error, PermissionDeniedError):
                    return None
                if not re.search("(?i)non-partial|range request not supported", str(error)):
                    raise
                meta, serves_parts = _get(url).meta, False
        return cls(url, meta["size"], _version(meta) or f"?{uuid.uuid4()}", serves_parts)

    @property
    def name(self) -> str:
        return without_secrets(self.url)

    @property
    def path(self) -> PurePosixPath:
        return PurePosixPath(unquote(urlsplit(self.url).path))

    @property
    def token(self) -> str:
        """It outlasts a signed query, unless no ETag tells two queries' answers apart."""
        address = self.name if '"' in self.version else self.url
        return hashlib.sha256(f"{address} {self.size} {self.version}".encode()).hexdigest()[:32]

    def read(self, start: int, stop: int) -> bytes:
        with transferring(self.url):
            return bytes(self._same(_get(self.url, (start, stop))).bytes())

    def download(self) -> Path:
        name = re.sub(r"[\\/:]", "_", self.path.name).lstrip(".") or "download"

        def fill(folder: Path) -> None:
            stage = f"Downloading {name}, {self.size / 1e6:,.0f} MB"
            with (folder / name).open("wb") as file, transferring(self.url):
                for piece in chain([b""], self._same(_get(self.url)).stream()):
                    file.write(piece)
                    if self.size >= _WORTH_SHOWING:
                        download_progress.get()(stage, file.tell(), self.size)

        return cached_folder(self.token, fill) / name

    def _same(self, reply: Any) -> Any:
        if not self.version.startswith("?") and _version(reply.meta) != self.version:
            raise InputError(f"{self.name} has changed since it was opened. Run again.")
        return reply


class Reader(io.RawIOBase):
    """A remote file for libraries that take an open one."""

    mode = "rb"

    def __init__(self, remote: Remote) -> None:
        self._remote, self._position = remote, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._position = offset + (0, self._position, self._remote.size)[whence]
        return self._position

    def readinto(self, room: Any) -> int:
        room, start = memoryview(room).cast("B"), self._position
        stop = min(start + len(room), self._remote.size)
        if stop <= start:
            return 0
        if stop - start > _BLOCK:
            content = self._remote.read(start, stop)
        else:
            blocks = range(start // _BLOCK, (stop - 1) // _BLOCK + 1)
            content = b"".join(_block(self._remote, number) for number in blocks)
            content = content[start % _BLOCK :][: stop - start]
        room[: len(content)] = content
        self._position += len(content)
        return len(content)


@lru_cache(maxsize=512)
def _block(remote: Remote, number: int) -> bytes:
    return remote.read(number * _BLOCK, min((number + 1) * _BLOCK, remote.size))


@contextmanager
def for_gdal(remote: Remote) -> Iterator[tuple[str, dict[str, Any]]]:
    """A name and the keywords with which rasterio opens it. No file beside it is looked for."""
    failures: list[TiltmapError] = []

    class Quiet(Reader):
        def readinto(self, room: Any) -> int:
            try:
                return super().readinto(room)
            except TiltmapError as error:  # GDAL cannot carry it, and may take it for no data.
                failures.append(error)
                return 0

    def opener(name: str, mode: str = "rb") -> Reader:
        if name != remote.path.name:
            raise FileNotFoundError(name)
        return Quiet(remote)

    try:
        yield remote.path.name, {"opener": opener}
    finally:
        if failures:
            raise failures[0] from None


def folder_of(url: str) -> Any:
    """The obstore store of the folder that holds the file at an address."""
    parts = urlsplit(url)
    settings = frozenset(
        item for item in os.environ.items() if item[0].startswith(("AWS_", "GOOGLE_"))
    )
    return _store(parts._replace(path=parts.path.rpartition("/")[0]).geturl(), settings)


@lru_cache(maxsize=32)
def _store(url: str, settings: frozenset[tuple[str, str]]) -> Any:
    """Each keeps its connections. `settings` are those in the environment, which obstore reads."""
    from obstore.exceptions import BaseError
    from obstore.store import HTTPStore, from_url

    parts, said = urlsplit(url), {name for name, _ in settings}
    client: Any = {"allow_http": True, **_TIMEOUTS}
    if parts.username:
        login = unquote(f"{parts.username}:{parts.password or ''}").encode()
        client["default_headers"] = {"Authorization": f"Basic {base64.b64encode(login).decode()}"}
    options: Any = {"client_options": client, "retry_config": RETRIES}
    # Without keys it would wait for a cloud's own service, where public stores need none.
    if keys := _KEYS.get(parts.scheme):
        options["skip_signature"] = said.isdisjoint(keys)
    address = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
    # `from_url` would take a bucket's https address for one to sign.
    try:
        return (from_url if keys else HTTPStore.from_url)(address, **options)
    except (BaseError, ValueError):
        advice = f"Check the address and any keys: {_KEY_NAMES}" if keys else "Check the address"
        raise InputError(f"{without_secrets(url)} cannot be opened. {advice}.") from None


def _get(url: str, span: tuple[int, int] | None = None) -> Any:
    key = unquote(urlsplit(url).path.rpartition("/")[2])
    return folder_of(url).get(key, options={"range": span} if span else {})


def _version(meta: Any) -> str:
    dated = meta["last_modified"].timestamp() > 0
    return str(meta["e_tag"] or (meta["last_modified"] if dated else ""))


@contextmanager
def transferring(url: str) -> Iterator[None]:
    """Put obstore's failures into words. Its own would show the whole address."""
    from obstore.exceptions import BaseError, PermissionDeniedError, UnauthenticatedError

    name = without_secrets(url)
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{name} does not exist (404).") from None
    except (PermissionDeniedError, UnauthenticatedError):
        raise InputError(
            f"{name} refuses access. Its signature may have expired, or its keys may be missing: "
            f"{_KEY_NAMES}."
        ) from None
    except BaseError as error:
        status = re.search(r"status code: (\d{3}[A-Za-z ]*)", str(error))
        reason = f"the server answers {status[1].strip()}" if status else "the connection failed"
        if "redirect" in str(error).lower() and url.startswith("s3"):
            reason = "the bucket is in another region, which AWS_REGION must name"
        raise TiltmapError(
            f"{name} cannot be read: {reason}. Run the same command again to go on."
        ) from None
