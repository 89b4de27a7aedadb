"""A room's file: a line of JSON for all that was done, written before it is confirmed."""

import itertools
import json
import os
from pathlib import Path
from typing import Any, BinaryIO

import filelock

from ....base.errors import InputError

VERSION = 1


def _is_whole(line: bytes) -> bool:
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def _open(path: Path) -> BinaryIO:
    """It holds the lecturer's key, so nobody else may read it."""
    return open(path, "a+b", opener=lambda name, flags: os.open(name, flags, 0o600))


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
        self._file = _open(path)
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
            lines = [dict(json.loads(line)) for line in texts if line.strip()]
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

    def begin_anew(self, head: dict[str, Any]) -> Path:
        """Returns the name under which the lines so far are kept."""
        names = (self._path.with_stem(f"{self._path.stem}-{n}") for n in itertools.count(1))
        kept = next(name for name in names if not name.exists())
        self._file.close()  # Windows renames no open file
        try:
            self._path.rename(kept)
        finally:
            self._file = _open(self._path)
        self.head, self.events = {"room": VERSION} | head, []
        self.add(self.head)
        return kept

    def close(self) -> None:
        self._file.close()
        self._lock.release()
