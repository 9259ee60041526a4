"""Writes that either finish or leave the old files whole."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pomdpviz.errors import UserError

FilePath = str | os.PathLike[str]

_CAUSES = {
    errno.ENOENT: "its folder does not exist",
    errno.ENOSPC: "the disk is full",
    errno.EISDIR: "it is a folder",
    errno.EACCES: "permission denied: the file or its folder is read-only",
    errno.EROFS: "the disk is read-only",
}


class WriteError(UserError):
    """A file could not be written. What was there before is still whole."""


def write_atomically(path: FilePath, data: bytes | str) -> None:
    """Text is written as UTF-8 with its line ends unchanged."""
    write_all([(path, data)])


def write_all(files: Iterable[tuple[FilePath, bytes | str]]) -> None:
    """Every file is on disk under a temporary name before any is replaced."""
    staged: list[tuple[FilePath, Path, Path]] = []
    try:
        for path, data in files:
            with _explained(path):
                target = _target(path)
                draft = _draft_beside(target)
                staged.append((path, draft, target))
                _fill(draft, target, data)
        for path, draft, target in staged:
            with _explained(path):
                draft.replace(target)
    finally:
        for _, draft, _ in staged:
            with suppress(OSError):
                draft.unlink()


def check_writable(path: FilePath) -> None:
    """Raise now the WriteError that a write after long work would; changes nothing."""
    with _explained(path):
        draft = _draft_beside(_target(path))
        draft.touch(exist_ok=False)
        draft.unlink()


@contextmanager
def _explained(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = _CAUSES.get(error.errno or 0) or error.strerror or error
        raise WriteError(f"cannot write {path}: {cause}") from error
    except ValueError as error:
        raise WriteError(f"cannot write {path}: {error}") from error


def _target(path: FilePath) -> Path:
    """The file behind any links, so that a link stays a link."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise OSError(errno.EISDIR, "")
    if target.exists():
        # Renaming would replace a device, and would ignore a file's own write protection.
        if not target.is_file():
            raise OSError("it is not a regular file")
        if not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "")
    return target


def _draft_beside(target: Path) -> Path:
    # Not tempfile's: its files are private, whatever the user's umask says.
    return target.with_name(f".pomdpviz-{secrets.token_hex(8)}.tmp")


def _fill(draft: Path, target: Path, data: bytes | str) -> None:
    with draft.open("xb") as file:
        with suppress(OSError):  # The target may be new, or on a disk that has no modes.
            shutil.copymode(target, draft)
        file.write(data.encode("utf-8", "replace") if isinstance(data, str) else data)
        file.flush()
        os.fsync(file.fileno())
