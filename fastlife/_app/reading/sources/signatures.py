"""Tells the kind of a file from its first bytes, since its name often misleads."""

from __future__ import annotations

import re

from ...._base.errors import InputError

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
SNIFFED_BYTES = 1000
_MARKUP = re.compile(
    rb"[\s\xef\xbb\xbf\xff\xfe]*(<\?xml|<!doctype|<!--|<(html|head|meta|body|style|div|table|workbook)[\s>]|mime-version:)",
    re.IGNORECASE,
)


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((ZIP, COMPOUND))


def refuse_markup(source: str, raw: bytes) -> None:
    """Many systems export HTML or XML under the name of an xls file."""
    if _MARKUP.match(raw[:SNIFFED_BYTES].replace(b"\0", b"")):
        remedy = "open it in a spreadsheet program, and save it as xlsx or CSV"
        raise InputError(f"{source} holds HTML or XML, whatever its name; {remedy}")
