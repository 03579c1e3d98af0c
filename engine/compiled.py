"""Choose between the compiled hot path and its sources. A build that no longer matches them is never loaded."""

import hashlib
import json
import os
import sys
from importlib.machinery import FileFinder, SourceFileLoader
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGES = tuple(ROOT / name for name in ("engine", "gateway", "marketdata", "bench"))


def _is_fresh() -> bool:
    try:
        digests = json.loads((ROOT / "engine/compiled.json").read_bytes())
        return all(hashlib.sha256((ROOT / path).read_bytes()).hexdigest() == made for path, made in digests.items())
    except (OSError, ValueError):
        return False


COMPILED = os.environ.get("TANEX_INTERPRETED", "") in ("", "0") and _is_fresh()


def _sources_only(folder: str) -> FileFinder:
    if not any(Path(folder).is_relative_to(package) for package in PACKAGES):
        raise ImportError(folder)
    return FileFinder(folder, (SourceFileLoader, [".py"]))


def choose_build() -> None:
    """Compiled modules share C layouts, so it is all of them or none."""
    if not COMPILED:
        sys.path_hooks.insert(0, _sources_only)
        sys.path_importer_cache.clear()
