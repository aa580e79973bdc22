#!/usr/bin/env python3
"""Packs the plugin as plugins.qgis.org wants it: one folder, with no tests, caches or programs.

Usage: make_zip.py [FOLDER]    The zip goes into FOLDER, or else into dist/.
"""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_FILES = ("__init__.py", "plugin.py", "metadata.txt", "LICENSE", "README.md")
# Only what is named here is packed, so that nothing left lying in the checkout can slip in.
_SUFFIXES_BY_FOLDER = {
    "core": {".py"},
    "processing": {".py"},
    "ui": {".py"},
    "resources": {".csv", ".geojson", ".model3", ".qml", ".rtz", ".svg", ".tif"},
    "docs": {".md", ".png", ".svg"},
}
_NEEDED = ("name", "version", "qgisMinimumVersion", "description", "about", "author")
_PUBLISHERS = ("email", "homepage", "repository", "tracker")
_MAX_BYTES = 20_000_000


def packed_files() -> list[Path]:
    """The files of the plugin."""
    files = [ROOT / name for name in _FILES]
    for folder, suffixes in _SUFFIXES_BY_FOLDER.items():
        files += [path for path in (ROOT / folder).rglob("*") if path.suffix in suffixes]
    shown = [f for f in files if not any(p.startswith(".") for p in f.relative_to(ROOT).parts)]
    return sorted(shown)


def read_metadata() -> dict[str, str]:
    """What metadata.txt says, read as QGIS reads it."""
    parser = configparser.ConfigParser()
    try:
        parser.read(ROOT / "metadata.txt", encoding="utf-8")
        metadata = dict(parser["general"])
    except configparser.Error as error:
        raise SystemExit(f"metadata.txt cannot be read: {error}") from None
    missing = [key for key in _NEEDED if not metadata.get(key.lower())]
    if missing:
        raise SystemExit(f"metadata.txt lacks: {', '.join(missing)}.")
    return metadata


def make_zip(folder: Path) -> Path:
    """Write the zip. The same files always give the same bytes."""
    metadata = read_metadata()
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"isorisk-{metadata['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for path in packed_files():
            entry = zipfile.ZipInfo(f"isorisk/{path.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    if target.stat().st_size > _MAX_BYTES:
        target.unlink()
        raise SystemExit(f"The zip is larger than {_MAX_BYTES:,} bytes.")
    empty = [key for key in _PUBLISHERS if not metadata.get(key)]
    if empty:
        print(f"To publish it, first fill in {', '.join(empty)} in metadata.txt.")
    return target


if __name__ == "__main__":
    print(make_zip(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist"))
