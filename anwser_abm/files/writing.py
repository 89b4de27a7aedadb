"""Writes files all together or not at all, and never over a user's own work."""

import contextlib
import errno
import hashlib
import itertools
import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from ..base.errors import InputError, warn

# The files that we wrote before, each with its digest then. Version 0.1 kept none.
Earlier = Mapping[str, str | None]

BLANK_SEAL = "sha256:" + "0" * 64
_MARK = "<!-- Written by anwser-abm -->"
_LOCK, _LONGEST_WAIT = ".writing.lock", 60  # seconds
_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.5, 1.0)  # seconds between tries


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
    start = "".join(text.partition(_MARK)[:2]).encode()

    def earlier() -> Earlier:
        with contextlib.suppress(OSError), path.open("rb") as file:
            if file.read(len(start)) == start:
                return {path.name: digest_when_sealed(start + file.read())}
        return {}

    files = {path.name: sealed(f"{text}<!-- {BLANK_SEAL} -->\n")}
    write_files(path.parent, files, earlier=earlier, inputs=inputs, overwrite=overwrite)


def write_files(
    folder: Path,
    files: Mapping[str, str | bytes],
    *,
    earlier: Callable[[], Earlier] = dict,
    inputs: Iterable[Path] = (),
    overwrite: bool = False,
) -> None:
    """Put the files in the place of all `earlier` ones, or else leave the folder as it was."""
    sources = {path.resolve() for path in inputs}
    data = {name: c.encode() if isinstance(c, str) else c for name, c in files.items()}
    with locked(folder):
        was = earlier()  # only now, since another command may just have written here
        check_free(folder, files, was, sources, overwrite)
        old = [
            file
            for file in folder.iterdir()
            if file.name in was and file.is_file() and file.resolve() not in sources
        ]
        unsure = [f for f in old if not was[f.name] and f.read_bytes() != data.get(f.name)]
        kept = _exchange(folder, old, data, keep=[] if overwrite else unsure)
    if kept:
        warn(f"The files that were replaced may have had your edits, so they are kept in {kept}.")


def replace_file(path: Path, data: bytes) -> None:
    """In one step, so that even a kill leaves the old file or the new one."""
    with _writing_in(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = _aside(path.parent)
        try:
            draft.write_bytes(data)
            patiently(draft.replace, path)
        finally:
            draft.unlink(missing_ok=True)


def patiently(change: Callable[..., object], *arguments: object) -> None:
    """On Windows, a virus scanner or an indexer often holds a file for a moment."""
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            change(*arguments)
            return
        time.sleep(pause)
    change(*arguments)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Meanwhile no other command writes in this folder, which is made if need be."""
    import filelock  # few commands write

    with _writing_in(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; name a folder.")
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock = _acquire(folder / _LOCK)
        except filelock.Timeout:
            raise InputError(
                f"Another command is writing in {folder}; wait for it, or write somewhere else."
            ) from None
        with lock:
            try:
                yield
            finally:
                with contextlib.suppress(OSError):  # on Windows, releasing the lock removes it
                    (folder / _LOCK).unlink()


def _acquire(path: Path) -> contextlib.AbstractContextManager[object]:
    import filelock

    try:
        return filelock.FileLock(path).acquire(timeout=_LONGEST_WAIT)
    except OSError as problem:
        if problem.errno not in (errno.ENOLCK, errno.EOPNOTSUPP):
            raise
    # Some network drives have no locks. There, a second file is one by its mere presence.
    return filelock.SoftFileLock(f"{path}.soft").acquire(timeout=_LONGEST_WAIT)


def check_free(
    folder: Path, names: Iterable[str], earlier: Earlier, inputs: Iterable[Path], overwrite: bool
) -> None:
    sources = {path.resolve() for path in inputs}
    with _writing_in(folder):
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
    (aside := _aside(folder)).mkdir()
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
            patiently(source.replace, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            patiently(target.replace, source)  # should this fail too, the old files stay in `aside`
        shutil.rmtree(aside, ignore_errors=True)
        with contextlib.suppress(OSError):
            kept.rmdir()
        raise
    shutil.rmtree(aside, ignore_errors=True)
    return kept if keep else None


def _aside(folder: Path) -> Path:
    """Not by `tempfile`: on Windows, files would keep its rights, which are the owner's alone."""
    return folder / f".writing-{secrets.token_hex(6)}"


@contextlib.contextmanager
def _writing_in(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as problem:
        reason = os.strerror(problem.errno) if problem.errno else problem
        if problem.filename2:
            raise InputError(
                f"Cannot replace {folder / _name(problem)} ({reason}), so nothing was "
                "changed; close it in other programs, or write somewhere else."
            ) from None
        raise InputError(f"Cannot write in {folder} ({reason}); choose another folder.") from None


def _name(problem: OSError) -> str:
    """Of the two ends of a move, the one that the user knows."""
    names = (Path(end).name for end in (problem.filename, problem.filename2))
    return next(name for name in names if not name.startswith(".writing-"))
