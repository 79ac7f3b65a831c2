"""Input that is too large is refused before it takes the memory."""

import json
import os
import re
import struct
import subprocess
import sys
import zipfile

import pytest
from support import TESTS
from support.fuzzing import members_of, zipped
from support.workbooks import Page, ods_with, written

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX timers and resource limits")


def sparse(size):
    def write(path):
        path.touch()
        os.truncate(path, size)

    return write


def bomb(members, name, declared=None):
    """A zip in which one member unpacks to more than the cap on memory, whatever size it declares."""

    def write(path):
        path.write_bytes(zipped({key: raw for key, raw in members().items() if key != name}))
        archive = zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1)
        with archive, archive.open(name, "w") as member:
            for _ in range(HEADROOM // 2**20 + 20):
                member.write(bytes(2**20))
        if declared:
            patch_sizes(path, unpacked=declared)

    return write


def patch_sizes(path, unpacked, packed=None):
    """Those of the last member, in the zip's directory."""
    raw = bytearray(path.read_bytes())
    for offset, size in ((20, packed), (24, unpacked)):
        if size:
            struct.pack_into("<I", raw, raw.rindex(b"PK\x01\x02") + offset, size)
    path.write_bytes(raw)


def overstated(path):
    path.write_bytes(zipped({"header.json": b"{}"}))
    patch_sizes(path, 2**31, 2**31)


def text(head, repeated="", times=0, tail=""):
    return lambda path: path.write_text(head + repeated * times + tail)


def workbook_parts(kind="xlsx"):
    return members_of(written(kind, Page([["hours"], [17.5]])))


def ods(rows):
    return lambda path: path.write_bytes(ods_with(rows))


def ods_row(rows=1, columns=1, more=""):
    cell = f'<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="{columns}"'
    return f'<table:table-row table:number-rows-repeated="{rows}">{cell} {more}/></table:table-row>'


def circular_xls(path):
    """The workbook becomes a short stream, whose first sector leads to itself."""
    raw = bytearray(written("xls", Page([["hours"], [17.5]])))
    root = raw.index("Root Entry".encode("utf-16-le"))
    table = 512 * (1 + struct.unpack_from("<i", raw, 76)[0])
    struct.pack_into("<ii", raw, table, -2, -2)  # the first two sectors are chains of their own
    struct.pack_into("<ii", raw, 60, 1, 1)  # the second is the table of short sectors
    raw[1024:1536] = bytes(512)
    struct.pack_into("<ii", raw, root + 116, 0, 512)
    struct.pack_into("<ii", raw, root + 128 + 116, 0, 64)
    path.write_bytes(raw)


def sheet(rows, prolog=""):
    start = prolog + '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
    return lambda path: path.write_bytes(
        zipped(workbook_parts() | {"xl/worksheets/sheet1.xml": f"{start}{rows}</sheetData></worksheet>"})
    )


def settings(units=9, more=""):
    model = "model.system.type = 'Exponential'\ntruth.scale = 1\n"
    return text(f"{model}plan.groups = [{{units = {units}}}]\n{more}")


def formula(source, names="a"):
    return f"fl.define_family('F', cumulative_hazard={source}, parameters=dict.fromkeys({names!r}, (0, 9)))"


HEADROOM = 300 * 2**20  # of address space, above what the imports take
READ, LOAD, STUDY = "fl.read(path)", "fl.load(path)", "run_command(['study', path])"
RESUME = "fl.study(fl.Exponential(), [1], fl.Group(5), 5, checkpoint=path)"
SAVED = '{"format": "fastlife", "version": 1, "value": '
LONG_GROUP = "{units = 1000000, scheme = {type = 'Progressive', removals = '0*1000000'}},"
# The call, what writes its file, and part of the message.
OVERSIZED = {
    "bytes": (READ, sparse(2**30 + 1), "1,073,741,824 bytes"),
    "cells": (READ, text("time" + ",x" * 999, "\n1" + "," * 999, 50_001), "50,000,000 cells"),
    "cells in short rows": (READ, text("time" + ",x" * 999, "\n1", 50_001), "50,000,000 cells"),
    "columns": (READ, text("time", ",x", 1000, "\n1\n"), "1,000 columns"),
    "workbook columns": (READ, sheet('<row r="1"><c r="XFD1"><v>1</v></c></row>'), "1,000 columns"),
    "workbook rows": (READ, sheet('<row><c><v>1</v></c></row><row r="999999999999"/>'), "1,048,576 rows"),
    "workbook inflation": (READ, bomb(workbook_parts, "xl/styles.xml"), "inflates more than 100 times"),
    "hidden inflation": (READ, bomb(workbook_parts, "xl/styles.xml", 1000), "not a readable xlsx"),
    "sparse workbook": (READ, sheet('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'), "1,000 columns"),
    "workbook row": (READ, sheet(f"<row><c r='{'A' * 2**23}'/></row>"), "bytes in one row"),
    "workbook depth": (READ, sheet("<a>" * 10**6), "100 levels"),
    "workbook entities": (READ, sheet("&b;", f'<!DOCTYPE a [<!ENTITY b "{"b" * 999}">]>'), "not a readable xlsx"),
    "ods rows": (READ, ods(ods_row(rows=10**15)), "1,048,576 rows"),
    "ods columns": (READ, ods(ods_row(columns=10**15)), "1,000 columns"),
    "ods cells": (READ, ods(ods_row(10**6, 1000)), "50,000,000 cells"),
    "ods merges": (READ, ods(ods_row(99, more='table:number-rows-spanned="999999"') * 999), "not a readable ods"),
    "ods inflation": (READ, bomb(lambda: workbook_parts("ods"), "content.xml"), "inflates more than 100 times"),
    "xls chain": (READ, circular_xls, "not a readable xls .*ValueError"),
    "formula length": (formula("'a*t' + ' ' * 1998"), None, "limit of 2,000"),
    "formula nodes": (formula("'+'.join(['(a*t+a*t+a*t+a*t+a*t+a*t+a*t)'] * 19)"), None, "more than 500 terms"),
    "formula depth": (formula("'-' * 41 + 'a*t'"), None, "more than 40 deep"),
    "formula brackets": (formula("'(' * 900 + 'a*t' + ')' * 900"), None, "more than 40 deep"),
    "formula parameters": (formula("'a*t'", "abcdefghijk"), None, "at most 10"),
    "repeats": ("fl.Progressive('0*99999999999999')", None, "limit of 1,000,000"),
    "repeats in sum": ("fl.Progressive('0*999999,' * 9999 + '0')", None, "limit of 1,000,000"),
    "repeats in groups": (STUDY, text("plan.groups = [", LONG_GROUP, 5000, "]"), "limit of 1,000,000"),
    "pattern": ("fl.Progressive('even', failures=10**9)", None, "limit of 1,000,000"),
    "units": (STUDY, settings(10**12), "limit of 1,000,000,000"),
    "lifetimes": (STUDY, settings(10**9), "limit of 20,000,000"),
    "replications": (STUDY, settings(more="study.replications = 1e30"), "above the limit"),
    "replicates": (STUDY, settings(more="study.bootstrap = 1e12"), "above the limit"),
    "kept replications": ("fl.study(fl.Exponential(), [1], fl.Group(5), 10**12)", None, "too many to keep"),
    "checked replications": ("run_command(['plan', path, '--check', '9' * 12])", settings(), "limit|too many"),
    "JSON bytes": (LOAD, sparse(2**30 + 1), "1,073,741,824 bytes"),
    "JSON depth": (LOAD, text(SAVED + "[" * 200 + "]" * 200 + "}"), "more than 150 deep"),
    "JSON depth past the stack": (LOAD, text(SAVED, '{"a":', 10**6), "damaged"),
    "TOML bytes": (STUDY, sparse(2**22 + 1), "4,194,304 bytes"),
    "TOML arrays": (STUDY, text("model = ", "[", 10**6), "more than 150 deep"),
    "TOML tables": (STUDY, text("model = ", "{a = ", 10**5), "more than 150 deep"),
    "TOML keys": (STUDY, text("model", ".a . 'b'.\"c\"", 10**5, " = 1"), "more than 150 deep"),
    "checkpoint inflation": (RESUME, bomb(dict, "header.json"), "damaged"),
    "checkpoint sizes": (RESUME, overstated, "damaged"),
    "checkpoint depth": (RESUME, lambda path: path.write_bytes(zipped({"header.json": b"[" * 10**6})), "damaged"),
}
UNDER_A_CAP = """
import json, resource, sys
sys.path.append(sys.argv[1])
import fastlife as fl, fastlife._planning
from support.fuzzing import run_command

with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + int(sys.argv[2])
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path, call in json.load(sys.stdin).items():
    try:
        eval(call)
        print(json.dumps("accepted"), flush=True)
    except Exception as error:
        print(json.dumps(f"{type(error).__name__}: {error}"), flush=True)
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("oversized")
    for name, (_, write, _) in OVERSIZED.items():
        if write:
            write(folder / name)
    command = [sys.executable, "-P", "-c", UNDER_A_CAP, str(TESTS), str(HEADROOM)]
    calls = json.dumps({name: call for name, (call, _, _) in OVERSIZED.items()})
    done = subprocess.run(command, input=calls, cwd=folder, stdout=subprocess.PIPE, text=True, timeout=600, check=True)
    for path in folder.iterdir():
        path.unlink()
    return dict(zip(OVERSIZED, map(json.loads, done.stdout.splitlines()), strict=True))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")
@pytest.mark.parametrize("name", OVERSIZED)
def test_a_size_past_its_limit_is_refused_under_a_cap_on_memory(name, outcomes):
    assert re.match(f"InputError: .*({OVERSIZED[name][2]})", outcomes[name]), outcomes[name]
