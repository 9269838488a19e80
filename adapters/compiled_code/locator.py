"""Lets a read-only install's compiled code be used, by copying it to where Numba will read it."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import UserProvidedCacheLocator


class SeededLocator(UserProvidedCacheLocator):
    """Numba makes one for each function that it caches."""

    def __init__(self, py_func: Callable[..., Any], py_file: str) -> None:
        super().__init__(py_func, py_file)  # type: ignore[no-untyped-call]
        source = Path(py_file)
        self._installed = source.with_name("__pycache__")
        self._pattern = f"{source.stem}.{py_func.__qualname__}-*.nb[ci]"

    def ensure_cache_path(self) -> None:
        super().ensure_cache_path()  # type: ignore[no-untyped-call]
        folder = Path(self.get_cache_path())  # type: ignore[no-untyped-call]
        # Each index (.nbi) goes after the code that it lists, and each file appears whole.
        with suppress(OSError):  # what cannot be copied is compiled
            for file in sorted(self._installed.glob(self._pattern), key=lambda file: file.suffix):
                if not (copy := folder / file.name).exists():
                    shutil.copyfile(file, f"{copy}.{os.getpid()}")
                    Path(f"{copy}.{os.getpid()}").replace(copy)
