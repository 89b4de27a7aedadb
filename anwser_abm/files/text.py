"""The text of a user's file, in whichever encoding it was saved."""

import codecs
import os
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, warn

MOST_BYTES = 1_000_000_000

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


class Content(NamedTuple):
    """A file's bytes, whether from the disk, an upload or the text of a scenario."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.name


def read_bytes(path: Path | Content, most_bytes: int = MOST_BYTES) -> Content:
    if not isinstance(path, Content):
        try:
            with path.open("rb") as file:
                too_large = os.fstat(file.fileno()).st_size > most_bytes
                path = Content(str(path), b"" if too_large else file.read(most_bytes + 1))
        except (OSError, ValueError) as problem:
            reason = getattr(problem, "strerror", None) or problem
            raise InputError(f"Cannot read {path} ({reason}); check the path.") from None
    else:
        too_large = False
    if too_large or len(path.data) > most_bytes:
        raise InputError(f"{path} is larger than {most_bytes // 10**6:,} MB; is it the right file?")
    return path


def read_text(file: Path | Content, most_bytes: int = MOST_BYTES) -> str:
    path, data = read_bytes(file, most_bytes)
    text = _decode(data, path)
    if text is None or "\0" in text:
        raise InputError(f"{path} is not a text file; save it as plain text or CSV, in UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _decode(data: bytes, path: str) -> str | None:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if marked is None and data[:2].count(0) == 1:  # UTF-16 without its mark
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and "\0" not in text:
            warn(f"{path} was read as Windows-1252; if names look wrong, save it as UTF-8.")
        return text
    return None
