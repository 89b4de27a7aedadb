"""A room's file: a line of JSON for all that was done, written before it is confirmed."""

import json
import os
from pathlib import Path
from typing import Any

import filelock

from ....base.errors import InputError

VERSION = 1


def _is_whole(line: bytes) -> bool:
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


class Log:
    """`head` is the first line, or the given one if the file is new. `events` are the others."""

    def __init__(self, path: Path, head: dict[str, Any]) -> None:
        self._path, self._lock = path, filelock.FileLock(f"{path}.lock", thread_local=False)
        try:
            self._lock.acquire(blocking=False)
        except filelock.Timeout:
            raise InputError(
                f"Another class is using {path}; stop it, or give another --room."
            ) from None
        # It holds the lecturer's key, so nobody else may read it.
        self._file = open(path, "a+b", opener=lambda name, flags: os.open(name, flags, 0o600))  # noqa: SIM115
        self._file.seek(0)
        text = self._file.read()
        *ended, last = text.split(b"\n")
        kept = [last] if _is_whole(last) else []  # a line that a kill cut off was never confirmed
        lines: list[dict[str, Any]] = (
            self._read(ended + kept) if text else [{"room": VERSION} | head]
        )
        self.head, self.events = lines[0], lines[1:]
        if not text:
            self.add(self.head)
        elif kept:
            self._file.write(b"\n")
        else:
            self._file.truncate(len(text) - len(last))

    def _read(self, texts: list[bytes]) -> list[dict[str, Any]]:
        try:
            lines = [dict(json.loads(line)) for line in texts]
            version = int(lines[0]["room"])
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
            raise InputError(
                f"{self._path} is no room, or is damaged; give another --room."
            ) from None
        if version > VERSION:
            raise InputError(f"{self._path} is from a later version; upgrade anwser-abm.")
        return lines

    def add(self, event: dict[str, Any]) -> None:
        self._file.write(json.dumps(event).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()
        self._lock.release()
