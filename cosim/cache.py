"""The build cache: one file per key, written atomically, safe to share between processes."""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import platformdirs
from filelock import FileLock

from cosim.errors import CosimError
from cosim.files import replacing
from cosim.version import __version__


def cache_folder() -> Path:
    return Path(os.environ.get("COSIM_CACHE") or platformdirs.user_cache_dir("battery-cosim")).absolute()


def digest(parts: Iterable[str | bytes]) -> str:
    combined = hashlib.sha256()
    for part in parts:
        combined.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return combined.hexdigest()[:32]


@functools.cache
def code_digest() -> str:
    """For keys of what this package computes, so that an edit or an upgrade is never missed."""
    files = sorted(path for path in Path(__file__).parent.rglob("*") if path.suffix in (".py", ".c", ".j2"))
    return digest(path.read_bytes() for path in files)


def cached(name: str, key: Iterable[str | bytes], build: Callable[[Path], object]) -> Path:
    """The file `name` for this key. When it is missing, `build` writes it to the path it is given.

    The key must hold everything that the content depends on, tool versions included.
    """
    folder = cache_folder() / digest([__version__, name, *key])
    path = folder / name
    if path.is_file():
        return path
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise CosimError(
            f"The build cache {cache_folder()} cannot be written: {error.strerror}. "
            "Set COSIM_CACHE to a folder that can."
        ) from None
    with FileLock(folder / "lock"):
        if not path.is_file():
            with replacing(path) as scratch:
                build(scratch)
    return path
