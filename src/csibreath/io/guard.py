"""The two rules for every file that is written: spare what is read, and keep what is in the way."""

import logging
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from csibreath.errors import ConfigError, InputError

_BACKUP = re.compile(r"\.~\d+~$")  # as `cp --backup=numbered` names them
_MOST_NAMED = 3


def refuse_inputs(targets: Iterable[Path], reads: Iterable[Path], way_out: str) -> None:
    """Under any name: through links, and in another case where the file system ignores it."""
    existing = {key: path for path in targets if (key := _inode(path))}
    for path in reads if existing else ():
        if (key := _inode(path)) in existing:
            raise ConfigError(
                f"{existing[key]}: this command reads the file, and would write over it: {way_out}"
            )


def _inode(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        status = path.stat()
        return status.st_dev, status.st_ino
    return None


def is_taken(path: Path) -> bool:
    """Whether a file or a link has the name. A folder or a device is not ours to move."""
    if path.is_symlink() or path.is_file():
        return True
    if path.exists():
        what = "a folder" if path.is_dir() else "no ordinary file"
        raise InputError(f"{path}: this is {what}: move it, or write to another place")
    return False


def original_name(name: str) -> str:
    """A backup's name without its number. Any other name stays as it is."""
    return _BACKUP.sub("", name)


def back_up(paths: Sequence[Path], number: int = 1) -> int:
    """Rename the files to ``NAME.~N~``, with the first N from ``number`` that is free for all."""

    def kept(path: Path) -> Path:
        return path.with_name(f"{path.name}.~{number}~")

    while any(kept(path).is_symlink() or kept(path).exists() for path in paths):
        number += 1
    for path in paths:
        path.rename(kept(path))
    if len(paths) > _MOST_NAMED:
        notices = [
            f"{paths[0]} and {len(paths) - 1} more were in the way, and are kept as NAME.~{number}~"
        ]
    else:
        notices = [f"{path} was in the way, and is kept as {kept(path).name}" for path in paths]
    for notice in notices:
        logging.getLogger("csibreath").warning("note: %s", notice)
    return number
