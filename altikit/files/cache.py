"""Where altikit keeps what it can make again."""

import os
from pathlib import Path


def cache_folder() -> Path | None:
    """Never in the installation, which may be read-only. None for an account without a home."""
    if chosen := os.environ.get("ALTIKIT_CACHE_DIR"):
        return Path(chosen)
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "altikit")
    except RuntimeError:
        return None
