"""The fuzzer of xlsx, xls and ods files, with merged cells, formulas, formats and hidden rows."""

import io
import re
import zipfile
from datetime import datetime
from functools import cache

import fastlife as fl
from support.fuzzing import WORDS, members_of, spoiled_bytes, spoiled_file, zipped
from support.workbooks import KINDS, Page, Shown, written

HOURS = [17.5, 27, 110]
PAGES = [
    Page([["A title"], ["hours", "status", "temp", "cause"], [17.5, 1, 170, "a"], [27, False, "150.5"], [110, 1, 170]]),
    Page(
        [
            ["A title"],
            ["Time", "RH (%)", "Mode", "Comment"],
            [Shown(17.5 / 24, "[h]:mm"), Shown(0.85, "0%"), "seal", "#REF!"],
            [Shown(27 / 24, "h:mm:ss"), Shown(0.6, "0.0%"), None, "=A4*2"],
            [Shown(110 / 24, "[m]:ss"), Shown(0.6, "0%"), "shaft", datetime(2024, 2, 29, 8, 30)],
            ["=SUM(A3:A5)", "=AVERAGE(B3:B5)"],
        ],
        merges=["A1:D1", "C3:C4"],
        hidden_rows=[4],
        hidden_columns=[2],
    ),
]
ASIDE = Page([["time"], [1]], title="Old", hidden=True)
TOKENS = [*"bdesn", "str", "A1", "B3", "XFD1", "A1048577", "A1:XFD1048576", "C4:A1", "0%", "[h]", "d", "0,", "[<1]0%;0",
          "float", "date", "time", "percentage", "PT1H", "P9D", "9999-12-31T23:59-09:00", "999", "#N/A"]  # fmt: skip


@cache
def _valid(kind, page):
    return written(kind, PAGES[page], ASIDE)


def _spoiled_archive(rng, raw):
    members = {name: part for name, part in members_of(raw).items() if not re.search("theme|Props|meta.xml", name)}
    sheet = "content.xml" if "content.xml" in members else "xl/worksheets/sheet1.xml"
    name = rng.choice([*members, *[sheet] * len(members)])
    text = members[name].decode()
    if spots := [spot.span() for spot in re.finditer(r'(?<==")(?!urn:|http)[^"]*|(?<=>)[^<]+', text)]:
        (start, end), new = rng.choice(spots), rng.choice([*WORDS, *TOKENS])
        members[name] = (text[:start] + new + text[end:]).encode("utf-8", "replace")
    if rng.random() < 0.3:
        members[name] = spoiled_file(rng, text)
    content = zipped(members, zipfile.ZIP_DEFLATED)
    return spoiled_bytes(rng, content) if rng.random() < 0.2 else content


def _spoiled_records(rng, raw):
    """Most of a small xls file is padding, so aim at the records of its sheet."""
    start = raw.index(b"\x09\x08\x10\x00\x00\x06\x10\x00") if rng.random() < 0.6 else 0
    stop = start + 900 if start else len(raw)
    return raw[:start] + spoiled_bytes(rng, raw[start:stop]).ljust(stop - start, b"\0")[: stop - start] + raw[stop:]


def workbooks(rng):
    kind = rng.choice(KINDS)
    content = valid = _valid(kind, rng.randrange(len(PAGES)))
    if rng.random() < 0.95:
        content = _spoiled_records(rng, valid) if kind == "xls" else _spoiled_archive(rng, valid)

    def call():
        data = fl.read(io.BytesIO(content))
        assert data.units >= max(data.failures, 1), repr(data)
        assert content != valid or data.time.tolist() == HOURS

    return content, call
