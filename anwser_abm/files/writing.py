"""Writes files whole or not at all, and never over one that is not ours."""

import contextlib
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from ..errors import InputError


def write_one(path: Path, text: str, inputs: Iterable[Path] = ()) -> None:
    """It may replace an earlier file of the same kind, which begins alike up to our mark."""
    start, earlier = "".join(text.partition("<!-- Written by anwser-abm -->")[:2]).encode(), []
    with contextlib.suppress(OSError), path.open("rb") as file:
        earlier = [path.name] if file.read(len(start)) == start else []
    write_files(path.parent, {path.name: text}, replaceable=earlier, inputs=inputs)


def write_files(
    folder: Path,
    files: Mapping[str, str | bytes],
    *,
    replaceable: Iterable[str] = (),
    inputs: Iterable[Path] = (),
) -> None:
    """Write all files aside first, so that a full disk leaves the old ones as they were."""
    check_free(folder, files, replaceable, inputs)
    with _writing_in(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as aside:
            for name, content in files.items():
                data = content.encode() if isinstance(content, str) else content
                Path(aside, name).write_bytes(data)
            for name in files:
                Path(aside, name).replace(folder / name)


def check_free(
    folder: Path, names: Iterable[str], replaceable: Iterable[str], inputs: Iterable[Path]
) -> None:
    ours, sources = set(replaceable), {path.resolve() for path in inputs}
    with _writing_in(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; name a folder.")
        for name in names:
            target = folder / name
            if target.resolve() in sources:
                raise InputError(f"{target} is an input of this run; write somewhere else.")
            if target.is_dir() or (target.exists() and name not in ours):
                raise InputError(f"{target} already exists; move it, or write somewhere else.")


@contextlib.contextmanager
def _writing_in(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as problem:
        reason = os.strerror(problem.errno) if problem.errno else problem
        raise InputError(f"Cannot write in {folder} ({reason}); choose another folder.") from None
