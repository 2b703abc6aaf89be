"""Writing several files, so that none is replaced unasked or left half written."""

from collections.abc import Mapping
from pathlib import Path


def save(texts: Mapping[Path, str], overwrite: bool) -> None:
    """Write the files in their order; or none of them, if one would be replaced."""
    files = {path: text.encode() for path, text in texts.items()}
    for path, data in files.items():
        if not overwrite and path.exists() and path.read_bytes() not in (data, b""):
            raise FileExistsError(
                f"{path} exists and differs, so nothing was written. "
                "Choose another name, or pass overwrite=True."
            )
    for path, data in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{path.name}.part")
        draft.write_bytes(data)
        draft.replace(path)
