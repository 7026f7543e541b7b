"""Write files so that a crash or a full disk leaves the old ones as they were."""

import glob
import os
import tempfile
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from ..problem import InputError

_MARK = 8  # hexadecimal digits in a draft's name


def check_writable(folder: Path, option: str) -> None:
    """Refuse a folder that can neither be written to nor be made."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not os.path.isdir(nearest):
        raise InputError(f"{option} is {folder}, but {nearest} is not a folder; name a folder.")
    try:
        with suppress(FileNotFoundError):
            os.stat(folder)  # finds a name that is too long
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(
            f"{option} {folder} cannot be written ({error.strerror}); name another folder."
        ) from None


def write_whole(
    files: Mapping[Path, bytes], make_room: Callable[[Path, bytes], None] | None = None
) -> None:
    """Write all the files whole, or none. ``make_room`` is called just before each is replaced."""
    drafts = {p: p.with_name(f".{p.name}.{uuid.uuid4().hex[:_MARK]}.part") for p in files}
    try:
        for target, data in files.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            with drafts[target].open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for target, data in files.items():
            if make_room:
                make_room(target, data)
            drafts[target].replace(target)
    except OSError as error:
        raise InputError(f"{target} could not be written ({error.strerror}).") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def remove_drafts(path: Path) -> None:
    """Those that a process left when it was killed while it wrote ``path``."""
    for draft in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * _MARK}.part"):
        with suppress(OSError):
            draft.unlink()
