"""The text of a user's file, in whichever encoding it was saved."""

import codecs
import contextlib
import os
import re
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from ...base.errors import InputError, warn

MOST_BYTES = 1_000_000_000
BYTES_A_CELL = 20  # in a packed file, against its limit when unpacked

_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 932, 936, 949, 950)]
_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


class Limits(NamedTuple):
    """On a file's size. They are checked before any real work."""

    unpacked: int = 500_000_000  # bytes, of a workbook or an archive
    columns: int = 100_000
    banks: int = 1_000_000


_limits: ContextVar[Limits] = ContextVar("limits", default=Limits())  # noqa: B039 (it is a tuple)
most = _limits.get


@contextlib.contextmanager
def limited(limits: Limits) -> Iterator[None]:
    """For all tables that are read meanwhile, also those inside a scenario or a lesson."""
    token = _limits.set(limits)
    try:
        yield
    finally:
        _limits.reset(token)


class Content(NamedTuple):
    """A file's bytes, whether from the disk, an upload or the text of a scenario."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.name


def read_bytes(file: Path | Content, most_bytes: int = MOST_BYTES) -> Content:
    if isinstance(file, Content):
        return file
    try:
        with file.open("rb") as opened:
            size = os.fstat(opened.fileno()).st_size  # which is 0 for a pipe
            data = opened.read(most_bytes + 1) if size <= most_bytes else b""
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", None) or problem
        raise InputError(f"Cannot read {file} ({reason}); check the path.") from None
    if max(size, len(data)) > most_bytes:
        raise InputError(f"{file} is larger than {most_bytes // 10**6:,} MB; is it the right file?")
    return Content(str(file), data)


def read_text(file: Path | Content, most_bytes: int = MOST_BYTES) -> str:
    path, data = read_bytes(file, most_bytes)
    text = _decode(data, path)
    if text is None or "\0" in text:
        raise InputError(f"{path} is not a text file; save it as plain text, CSV or xlsx.")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _decode(data: bytes, path: str) -> str | None:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if marked is None and data[:2].count(0) == 1:  # UTF-16 without its mark
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError:
        if marked or b"\0" in data:
            return None
    page = _code_page(data)
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        return None
    warn(
        f"{path} was read as {page.replace('cp', 'Windows-')}; if names look wrong, save as UTF-8."
    )
    return text


def _code_page(data: bytes) -> str:
    """A few names are too few to tell Western pages apart, so the commonest stands if it can."""
    words = b" ".join(
        word for word in re.split(rb"[,;\t\n\d]", data[:200_000]) if not word.isascii()
    )
    western = words.decode("cp1252", errors="replace")
    if not re.search(r"[^\0-\x7f]{4}|\ufffd|[A-Za-z][³¹¿£¥¯¾¼]|[³¹¿£¥¯¾¼Œ][a-z¹]", western):
        return "cp1252"
    import charset_normalizer  # few files need it

    best = charset_normalizer.from_bytes(words * 4, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
