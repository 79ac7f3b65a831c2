"""Each kind of source gives a Sheet."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from ...._base.errors import InputError
from ...._base.files import read_bytes
from ..sheet import MAX_BYTES, Sheet, check_size
from . import frames
from .header import Sought
from .signatures import is_workbook, refuse_markup
from .text import decode, read_text


def _content_of(name: str, file: Any) -> Any:
    """In pieces, since asking for the most that is allowed would reserve that much memory."""
    pieces, size = [], 0
    try:
        while piece := file.read(2**24):
            pieces.append(piece)
            check_size(name, size := size + len(piece), MAX_BYTES, "bytes")
    except UnicodeError:
        raise InputError(f"{name} is not text in the encoding that it was opened with; open it as binary") from None
    return pieces[0][:0].join(pieces) if pieces else b""


def sheet_of(source: Any, options: Mapping[str, Any], sought: Sought) -> Sheet:
    if isinstance(source, str | os.PathLike):
        name, content = os.fsdecode(source), read_bytes(source, MAX_BYTES)
    elif hasattr(source, "read") and not hasattr(source, "columns"):
        name = str(getattr(source, "name", "the file"))
        content = _content_of(name, source)
    else:
        return frames.read_frame(source, sought)
    raw, encoding = (
        (content.encode("utf-8", "replace"), "utf-8") if isinstance(content, str) else (content, options["encoding"])
    )
    if is_workbook(raw):
        from .workbook import read_workbook  # which is slow to import

        return read_workbook(name, raw, options["sheet"], sought)
    refuse_markup(name, raw)
    notes: list[str] = []
    return read_text(name, decode(name, raw, encoding, notes), options["separator"], sought, notes)
