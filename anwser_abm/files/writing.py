"""Writes files all together or not at all, and never over a user's own work."""

import contextlib
import hashlib
import itertools
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from ..base.errors import InputError, warn

# The files that we wrote before, each with its digest then. Version 0.1 kept none.
Earlier = Mapping[str, str | None]

BLANK_SEAL = "sha256:" + "0" * 64
_MARK = "<!-- Written by anwser-abm -->"


def digest(data: bytes) -> str:
    """Line ends do not count, since git and mail programs change them unasked."""
    return "sha256:" + hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def sealed(text: str) -> str:
    """With its last `BLANK_SEAL` replaced by its own digest, so that any later edit shows."""
    return digest(text.encode()).join(text.rsplit(BLANK_SEAL, 1))


def digest_when_sealed(data: bytes) -> str | None:
    """That of the data itself if it is as it was sealed, and another if not."""
    seals = re.findall(rb"sha256:[0-9a-f]{64}", data)
    if not seals:
        return None
    intact = digest(BLANK_SEAL.encode().join(data.rsplit(seals[-1], 1))) == seals[-1].decode()
    return digest(data) if intact else BLANK_SEAL


def write_one(path: Path, text: str, inputs: Iterable[Path] = (), overwrite: bool = False) -> None:
    """HTML or XML. It may replace an earlier file of its kind, which is alike up to our mark."""
    start, earlier = "".join(text.partition(_MARK)[:2]).encode(), {}
    with contextlib.suppress(OSError), path.open("rb") as file:
        if file.read(len(start)) == start:
            earlier[path.name] = digest_when_sealed(start + file.read())
    files = {path.name: sealed(f"{text}<!-- {BLANK_SEAL} -->\n")}
    write_files(path.parent, files, earlier=earlier, inputs=inputs, overwrite=overwrite)


def write_files(
    folder: Path,
    files: Mapping[str, str | bytes],
    *,
    earlier: Earlier | None = None,
    inputs: Iterable[Path] = (),
    overwrite: bool = False,
) -> None:
    """Put the files in the place of all `earlier` ones, or else leave the folder as it was."""
    earlier, inputs = earlier or {}, list(inputs)
    check_free(folder, files, earlier, inputs, overwrite)
    sources = {path.resolve() for path in inputs}
    data = {name: c.encode() if isinstance(c, str) else c for name, c in files.items()}
    with _writing_in(folder):
        folder.mkdir(parents=True, exist_ok=True)
        old = [
            file
            for file in folder.iterdir()
            if file.name in earlier and file.is_file() and file.resolve() not in sources
        ]
        unsure = [f for f in old if not earlier[f.name] and f.read_bytes() != data.get(f.name)]
        kept = _exchange(folder, old, data, keep=[] if overwrite else unsure)
    if kept:
        warn(f"The files that were replaced may have had your edits, so they are kept in {kept}.")


def replace_file(path: Path, data: bytes) -> None:
    """In one step, so that even a kill leaves the old file or the new one."""
    with _writing_in(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as aside:
            Path(aside, path.name).write_bytes(data)
            Path(aside, path.name).replace(path)


def check_free(
    folder: Path, names: Iterable[str], earlier: Earlier, inputs: Iterable[Path], overwrite: bool
) -> None:
    sources = {path.resolve() for path in inputs}
    with _writing_in(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; name a folder.")
        for target in (folder / name for name in names):
            if target.resolve() in sources:
                raise InputError(f"{target} is an input of this run; write somewhere else.")
            if target.is_dir() or (target.exists() and target.name not in earlier):
                raise InputError(f"{target} already exists; move it, or write somewhere else.")
        for name, was in {} if overwrite else earlier.items():
            file = folder / name
            ours = was and file.is_file() and file.resolve() not in sources
            if ours and digest(file.read_bytes()) != was:
                raise InputError(
                    f"{file} has changed since it was written; write somewhere else, "
                    "or add --overwrite to discard the changes."
                )


def _exchange(
    folder: Path, old: list[Path], new: Mapping[str, bytes], keep: list[Path]
) -> Path | None:
    """All old files leave before any new one comes, and any failure undoes every move."""
    aside = Path(tempfile.mkdtemp(dir=folder, prefix=".writing-"))
    places = (folder / f"replaced-{number}" for number in itertools.count(1))
    kept = next(place for place in places if not place.exists())
    moves = [(file, (kept if file in keep else aside / "old") / file.name) for file in old]
    moves += [(aside / name, folder / name) for name in new]
    done: list[tuple[Path, Path]] = []
    try:
        for name, data in new.items():
            (aside / name).write_bytes(data)
        for source, target in moves:
            target.parent.mkdir(exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)  # should this fail too, the old files stay in `aside`
        shutil.rmtree(aside, ignore_errors=True)
        with contextlib.suppress(OSError):
            kept.rmdir()
        raise
    shutil.rmtree(aside, ignore_errors=True)
    return kept if keep else None


@contextlib.contextmanager
def _writing_in(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as problem:
        reason = os.strerror(problem.errno) if problem.errno else problem
        if problem.filename2:
            raise InputError(
                f"Cannot replace {folder / Path(problem.filename).name} ({reason}), so nothing was "
                "changed; close it in other programs, or write somewhere else."
            ) from None
        raise InputError(f"Cannot write in {folder} ({reason}); choose another folder.") from None
