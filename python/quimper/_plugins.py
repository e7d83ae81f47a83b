"""Finds the file to load for a plugin that may have been rebuilt.

The system never reads a path again once it has loaded a library from it, and a plugin is never unloaded. So a plugin
that has changed since is loaded from a copy, under a path that is new.
"""

import atexit
import shutil
import tempfile
import threading
from pathlib import Path

#: For each plugin: the path to load for each of its versions so far.
_versions: dict[Path, dict[tuple[int, ...], Path]] = {}
_lock = threading.Lock()


def current(path: Path) -> Path:
    try:
        file = path.resolve(strict=True)
        status = file.stat()
    except OSError:
        # The loader says what is wrong.
        return path
    version = (status.st_ino, status.st_size, status.st_mtime_ns)
    with _lock:
        known = _versions.setdefault(file, {version: path})
        if version not in known:
            folder = tempfile.mkdtemp(prefix="quimper-plugin-")
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            known[version] = Path(shutil.copy(file, folder))
        return known[version]
