"""File names that are not UTF-8, as old Windows shares leave them. No database holds those as they are."""

import re
from pathlib import Path


def storable(text: str) -> str:
    """With each byte that could not be decoded written like %E9."""
    return re.sub("[\ud800-\udfff]", lambda found: f"%{ord(found[0]) & 0xFF:02X}", text)


def on_disk(folder: Path, stored: str) -> Path:
    """The file whose path, relative to the folder, was made storable."""
    if "%" not in stored or (folder / stored).exists():
        return folder / stored
    return folder / re.sub("%([89A-F][0-9A-F])", lambda found: chr(0xDC00 + int(found[1], 16)), stored)
