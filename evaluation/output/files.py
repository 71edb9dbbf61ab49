"""Writing results: whole or not at all, and with users' text kept as text."""

import contextlib
import csv
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

PathLike = str | os.PathLike[str]


def folder_at(path: PathLike) -> Path:
    folder = Path(path).expanduser()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; name a folder for the output")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def folder_if_given(path: PathLike | None) -> Path | None:
    """Call it before the work, so that a bad name wastes none."""
    return None if path is None else folder_at(path)


def _moved(draft: Path, path: Path) -> bool:
    try:
        draft.replace(path)
    except PermissionError:  # Windows replaces no file that a program, such as Excel, has open
        return False
    return True


def write_atomically(path: Path, content: bytes) -> None:
    """If the file is locked, the content goes into NAME.pending.SUFFIX, with a warning."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    pending = path.with_name(f"{path.stem}.pending{path.suffix}")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if _moved(draft, path):
            with contextlib.suppress(OSError):
                pending.unlink()  # it is out of date now
            return
        kept = pending if _moved(draft, pending) else draft
    except BaseException:
        draft.unlink(missing_ok=True)
        raise
    warnings.warn(
        f"cannot replace {path}, which may be open in another program; "
        f"the new version is beside it, in {kept.name}",
        stacklevel=2,
    )


def _inert(value: Any) -> Any:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def write_csv(path: Path, records: Iterable[Mapping[str, Any]]) -> None:
    rows = [{key: _inert(value) for key, value in record.items()} for record in records]
    lines: list[str] = []
    columns = list({key: None for row in rows for key in row})
    # The writer quotes only the line breaks of its own terminator, so that must have both kinds.
    writer = csv.DictWriter(SimpleNamespace(write=lines.append), columns, lineterminator="\r\n")
    writer.writeheader()
    writer.writerows(rows)
    text = "".join(line.removesuffix("\r\n") + "\n" for line in lines)
    write_atomically(path, text.encode(errors="replace"))


def write_text(path: Path, paragraphs: Iterable[str]) -> None:
    write_atomically(path, ("\n\n".join(paragraphs) + "\n").encode(errors="replace"))
