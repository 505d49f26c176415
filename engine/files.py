"""Files are written here so that a failure leaves the old one whole, and the program's own small ones are read."""

import errno
import hashlib
import json
import os
import stat
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from cablelife.engine.errors import InputError

_PAUSES_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)
_PASSING = (errno.EACCES, errno.EPERM, errno.EBUSY)
_LONGEST_SAVE_S = 120
_DENIED = "the file or its folder is read-only, or another program has the file open"
_CAUSES = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "your share of the disk is used up",
    errno.EFBIG: "the file would be larger than this disk allows",
    errno.EROFS: "the disk is read-only",
    errno.EACCES: _DENIED,
    errno.EPERM: _DENIED,
    errno.EBUSY: "another program has the file open",
    errno.ENOENT: "its folder does not exist",
    errno.ENOTDIR: "its folder does not exist",
    errno.EISDIR: "that is the name of a folder",
    errno.ENAMETOOLONG: "the name is too long",
}


def write_atomically(path: Path, data: bytes) -> None:
    """Write a file so that it afterwards holds either all of `data` or what it held before."""
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device must be written to, never replaced.
            path.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        cause = _CAUSES.get(error.errno or 0) or error.strerror or str(error)
        raise InputError(f"“{path}” could not be saved: {cause}.") from error


def _replace(target: Path, data: bytes) -> None:
    mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else None
    # Renaming would go round a write protection that the user set on purpose.
    if mode is not None and not (mode & 0o222 and os.access(target, os.W_OK)):
        raise PermissionError(errno.EACCES, "read-only")
    clear_drafts(target.parent)
    draft = target.with_name(f".cablelife-{uuid.uuid4().hex[:12]}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if mode is not None:
            # Memory sticks and network shares may have no permissions to set.
            with suppress(OSError):
                draft.chmod(mode)
        _put_in_place(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _put_in_place(draft: Path, target: Path) -> None:
    """On Windows a virus scanner or a syncing folder may hold either file for a moment."""
    for pause_s in _PAUSES_S:
        try:
            draft.replace(target)
        except OSError as error:
            if error.errno not in _PASSING:
                raise
            time.sleep(pause_s)
        else:
            return
    draft.replace(target)


def clear_drafts(folder: Path) -> None:
    """Remove what killed saves left behind. A young draft may be another window's save under way."""
    with suppress(OSError):
        for draft in folder.glob(f".cablelife-{'[0-9a-f]' * 12}.tmp"):
            with suppress(OSError):
                if time.time() - draft.stat().st_mtime > _LONGEST_SAVE_S:
                    draft.unlink()


def read_json_of_format(path: Path, format_name: str, most_bytes: int) -> dict[str, Any] | None:
    """Return the object in a small JSON file, or None unless it is whole and its "format" has this name."""
    try:
        with path.open("rb") as file:
            content = json.loads(file.read(most_bytes))
    except OSError as error:
        raise InputError(f"“{path}” could not be read: {error.strerror}.") from error
    except (ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) and content.get("format") == format_name else None


def fingerprint(path: Path) -> str | None:
    """Return the SHA-256 of a file: None if there is no file, and empty if it cannot be read.

    Dates would not do, since shared drives round them and syncing folders reset them.
    """
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""
