"""The files inside a .gz, .bz2, .xz or .zip file."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable
from typing import Any

from ...base.errors import InputError
from .text import Content, most

_STREAMS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_OF_AN_OFFICE = {"[Content_Types].xml", "mimetype"}  # whose files are zip files too
_HIDDEN = re.compile(r"/$|(^|/)\.[^/]")  # or a folder
_MOST_FILES = 100


def unpacked(file: Content) -> dict[str, bytes] | None:
    """By their names in it, or None if it is no archive. The limit on size is for all together."""
    try:
        for start, opened in _STREAMS.items():
            if re.match(start, file.data):
                data = opened(io.BytesIO(file.data)).read(most().unpacked + 1)
                _check(file, len(data))
                return _untarred(file, data) if data[257:262] == b"ustar" else {"": data}
        if not zipfile.is_zipfile(io.BytesIO(file.data)) or not file.data.startswith(b"PK"):
            return None
        archive = zipfile.ZipFile(io.BytesIO(file.data))
        if _OF_AN_OFFICE.intersection(archive.namelist()):
            return None
        parts = [x for x in archive.infolist() if not _HIDDEN.search(x.filename)]
        _check(file, sum(part.file_size for part in parts), len(parts))
        return {part.filename: archive.read(part) for part in parts}
    except InputError:
        raise
    except Exception:  # a damaged archive can raise nearly anything
        raise InputError(f"{file} is packed, but damaged or encrypted; unpack it.") from None


def _untarred(file: Content, data: bytes) -> dict[str, bytes]:
    archive = tarfile.TarFile(fileobj=io.BytesIO(data))
    parts = [x for x in archive if x.isreg() and not _HIDDEN.search(x.name)]
    _check(file, sum(part.size for part in parts), len(parts))
    return {x.name: opened.read() for x in parts if (opened := archive.extractfile(x))}


def _check(file: Content, size: int, files: int = 1) -> None:
    if size > most().unpacked or files > _MOST_FILES:
        raise InputError(
            f"{file} unpacks to more than {most().unpacked // 10**6} MB or {_MOST_FILES} files; "
            "unpack it, and give only the table that is needed."
        )
