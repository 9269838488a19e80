"""Where compiled code is kept. Numba reads no cache that it cannot also write."""

import atexit
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import domain

INSTALLED = Path(domain.__file__).parent  # the cache is then in each __pycache__

_VARIABLE = "NUMBA_CACHE_DIR"
_TEMPORARY = "wardplan-compiled-"


def choose_cache() -> None:
    """The first that can be written: the one named or else the install, the user's, a new one."""
    named = os.getenv(_VARIABLE)
    if not named and _can_write(INSTALLED / "__pycache__"):
        return
    lasting = [Path(named).absolute()] if named else []
    with suppress(RuntimeError):  # a user may have no home
        lasting.append(Path(os.getenv("XDG_CACHE_HOME") or Path.home() / ".cache", "wardplan"))
    if folder := next(filter(_can_write, lasting), None) or _temporary_folder():
        os.environ[_VARIABLE] = str(folder)
        os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = f"{__package__}.locator.SeededLocator"


def cache_folder() -> Path:
    return Path(os.getenv(_VARIABLE) or INSTALLED)


def is_temporary() -> bool:
    """Whether what is compiled now will be lost with this process."""
    folder = cache_folder()
    if folder == INSTALLED:
        return not _can_write(INSTALLED / "__pycache__")
    return folder.name.startswith(_TEMPORARY) or not _can_write(folder)


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _temporary_folder() -> Path | None:
    """A new one each time: a cache is code, so no other user may have had a hand in it."""
    with suppress(OSError):
        folder = tempfile.mkdtemp(prefix=_TEMPORARY)
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)
    return None
