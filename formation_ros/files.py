"""Writing files without ever leaving half of one."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from formation_ros.errors import FormationError


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    given = Path(path).expanduser()
    target = Path(os.path.realpath(given))
    scratch = target.parent / f".formation-{os.urandom(6).hex()}.tmp"
    try:
        if given.exists() and not given.is_file():
            # A pipe or a device must not be replaced, and a folder gives the right error.
            given.write_bytes(data)
            return
        with scratch.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise FormationError(f"{os.fspath(path)}: cannot be written: {error.strerror}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
