"""Writing a file so that it is either complete or untouched."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO


def check_writable(path: Path) -> None:
    """Raise now the error that writing to `path` would end in."""
    target = path.resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "There is no such folder", str(path.parent))
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "This is a folder or a device, not a file", str(path))
    if not all(os.access(item, os.W_OK) for item in (target.parent, target) if item.exists()):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Give a stream whose content takes the place of `path` once the block has ended well."""
    check_writable(path)
    target = path.resolve()
    temporary = target.with_name(f".fsdapy-{secrets.token_hex(6)}.tmp")
    try:
        with temporary.open("x+b") as stream:
            if target.exists():
                shutil.copymode(target, temporary)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)
