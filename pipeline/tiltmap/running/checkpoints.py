"""What a tile has summed so far, in a file that a later run may go on from.

It is a pickle, and a folder may come from someone else, so it is signed with a key of the user's.
"""

import hmac
import pickle
import secrets
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from tiltmap.cache import cached_folder
from tiltmap.errors import InputError

_KEY_BYTES = _SIGNATURE_BYTES = 32


def signing_key() -> bytes:
    key = secrets.token_bytes(_KEY_BYTES)
    with suppress(InputError, OSError):
        folder = cached_folder("checkpoint-key", lambda new: (new / "key").write_bytes(key))
        return (folder / "key").read_bytes()
    return key


class Checkpoint(NamedTuple):
    """A run does without one that is damaged, or whose folder is full or cannot be seen."""

    path: Path
    key: bytes

    def save(self, state: Any) -> None:
        content = pickle.dumps(state, pickle.HIGHEST_PROTOCOL)
        draft = self.path.with_name(uuid.uuid4().hex)
        with suppress(OSError):
            try:
                with draft.open("wb") as file:
                    file.writelines([self._signature(content), content])
                draft.replace(self.path)
            finally:
                draft.unlink(missing_ok=True)

    def load(self) -> Any:
        with suppress(OSError), self.path.open("rb") as file:
            signature, content = file.read(_SIGNATURE_BYTES), file.read()
            if hmac.compare_digest(signature, self._signature(content)):
                return pickle.loads(content)
        return None

    def _signature(self, content: bytes) -> bytes:
        """Also of the names of the result and the tile, so that no other's file will do."""
        own = hmac.digest(self.key, f"{self.path.parent.name}/{self.path.name}".encode(), "sha256")
        return hmac.digest(own, content, "sha256")
