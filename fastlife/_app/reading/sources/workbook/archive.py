"""The zip of XML parts that an xlsx or ods file is, read in bounded memory."""

from __future__ import annotations

import copy
import io
import zipfile
from collections.abc import Collection, Iterator
from typing import NoReturn, cast
from xml.etree.ElementTree import Element, XMLPullParser
from xml.parsers import expat

from ....._base.errors import InputError
from ...sheet import MAX_BYTES, check_size

MAX_INFLATION = 100  # real workbooks inflate some ten times
MAX_PARTS = 10_000
MAX_ELEMENT_BYTES = 2**23  # of one row, say
MAX_DEPTH = 100
_SMALL_PART, _SMALL_ARCHIVE = 2**23, 2**25  # which may inflate by any factor
_PIECE = 2**14


def local_name(element: Element) -> str:
    """Without the namespace, which differs between the versions of a format."""
    return element.tag.rpartition("}")[2]


class _Prolog:
    """Refuses a document type, whose entities could expand without bound."""

    def __init__(self) -> None:
        self.is_over = False
        self.parser = expat.ParserCreate()
        self.parser.StartDoctypeDeclHandler = self._refuse
        self.parser.StartElementHandler = self._end

    def _refuse(self, *_: object) -> NoReturn:
        raise ValueError("a document type")

    def _end(self, *_: object) -> None:
        self.is_over = True

    def check(self, piece: bytes) -> None:
        if not self.is_over:
            self.parser.Parse(piece)


class Archive:
    def __init__(self, source: str, raw: bytes) -> None:
        self.source = source
        self._zip = zipfile.ZipFile(io.BytesIO(raw))
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in self._zip.infolist()}
        self._check_sizes(len(raw))

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._parts

    def _check_sizes(self, packed: int) -> None:
        parts = self._zip.infolist()
        inflated = sum(part.file_size for part in parts)
        check_size(self.source, len(parts), MAX_PARTS, "parts")
        check_size(self.source, inflated, MAX_BYTES, "bytes when unpacked")
        one_inflates = any(part.file_size > max(_SMALL_PART, MAX_INFLATION * part.compress_size) for part in parts)
        if one_inflates or inflated > max(_SMALL_ARCHIVE, MAX_INFLATION * packed):
            problem = f"{self.source} inflates more than {MAX_INFLATION} times when unpacked"
            raise InputError(f"{problem}, which is the limit; save it as CSV")
        for part in parts:
            self._check_part(part)

    def _check_part(self, part: zipfile.ZipInfo) -> None:
        """Its size and checksum, before anything is made of its first rows."""
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile("a compression that workbooks do not use")
        longer = copy.copy(part)
        longer.file_size += 1
        with self._zip.open(longer) as file:
            if sum(map(len, iter(lambda: file.read(2**20), b""))) > part.file_size:
                raise zipfile.BadZipFile("a part is larger than it declares")

    def start_of(self, name: str) -> bytes:
        """The first bytes of a part; none if it is missing."""
        if name not in self:
            return b""
        with self._zip.open(self._parts[name.lower()]) as file:
            return file.read(_PIECE)

    def elements(self, name: str, whole: Collection[str] = (), bare: Collection[str] = ()) -> Iterator[Element]:
        """A part's elements by local name, in order: `whole` with their content, and `bare` with only attributes.

        Nothing is kept once it has ended, and what lies inside a whole element is not given again.
        """
        parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
        prolog = _Prolog()
        ancestors: list[Element] = []
        growing = None
        held_bytes = 0
        with self._zip.open(self._parts[name.lower()]) as file:
            while piece := file.read(_PIECE):
                held_bytes += len(piece)
                check_size(self.source, held_bytes, MAX_ELEMENT_BYTES, "bytes in one row or other element")
                prolog.check(piece)
                parser.feed(piece)
                for event, element in cast("Iterator[tuple[str, Element]]", parser.read_events()):
                    if growing is not None and element is not growing:
                        continue
                    if event == "start":
                        ancestors.append(element)
                        check_size(self.source, len(ancestors), MAX_DEPTH, "levels of XML")
                        if (tag := local_name(element)) in whole:
                            growing = element
                        elif tag in bare:
                            yield element
                        continue
                    if growing is not None:
                        yield growing
                    growing, held_bytes = None, 0
                    ancestors.pop()
                    if ancestors:
                        ancestors[-1].remove(element)
        parser.close()
