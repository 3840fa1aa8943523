"""Compiling translations without gettext. The build hook runs this file too, so it imports nothing of ours."""

import os
from pathlib import Path

import polib


def compile_translations(root: Path) -> None:
    """Gives every .po under `root` an up-to-date .mo beside it."""
    for source in root.rglob("*.po"):
        target = source.with_suffix(".mo")
        if target.exists() and target.stat().st_mtime_ns > source.stat().st_mtime_ns:
            continue
        # Another process may be reading the old file, or writing the same new one.
        draft = target.with_suffix(f".{os.getpid()}.mo")
        polib.pofile(str(source)).save_as_mofile(str(draft))
        draft.replace(target)
