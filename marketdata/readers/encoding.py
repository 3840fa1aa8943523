"""Which of the encodings used in Poland a text file is in."""

import codecs
import re

from marketdata.readers.source import BadFile, Source

_CHUNK_BYTES = 1 << 20
_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
# The two code pages differ in these Polish letters; ISO-8859-2 has no text at all from 0x80 to 0x9F.
_NEVER_ISO = frozenset(range(0x80, 0xA0))
_CP1250_LETTERS = frozenset("ąĄ".encode("cp1250"))
_ISO_LETTERS = frozenset("ąśźĄŚŹ".encode("iso-8859-2"))
_NOT_UTF8_LEADS = bytes(range(0xC0))
_CAPITALS_LIKE_LEADS = frozenset("ĆĘÓ".encode("cp1250"))
_UTF8_LETTER = re.compile(b"|".join(letter.encode() for letter in "ąćęłńóśźżĄĆĘŁŃŚŹŻ"))


def detect_encoding(source: Source) -> str:
    _require_short_lines(source)
    head = source.head(1024)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[1::2].count(0) > len(head) // 3:
        return "utf-16-le"
    if head[::2].count(0) > len(head) // 3:
        return "utf-16-be"
    line = _first_line_not_in_utf8(source)
    return "utf-8-sig" if line is None and not _utf8_by_chance(source) else _code_page(source, line)


def _require_short_lines(source: Source) -> None:
    """Text is read a line at a time, so one endless line would fill the memory."""
    with source.open() as stream:
        while len(chunk := stream.read(_CHUNK_BYTES)) == _CHUNK_BYTES:
            if b"\n" not in chunk and b"\r" not in chunk:
                raise BadFile(source.name, f"this is not a table: it has a line of over {_CHUNK_BYTES:,} bytes")


def _utf8_by_chance(source: Source) -> bool:
    """In a code page, pairs of capitals as in SPÓŁKA or KSIĘŻA happen to be valid UTF-8."""
    leads: set[int] = set()
    with source.open() as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            if not chunk.isascii():
                leads.update(chunk.translate(None, _NOT_UTF8_LEADS))
            if not leads <= _CAPITALS_LIKE_LEADS:
                return False
    return bool(leads)


def _first_line_not_in_utf8(source: Source) -> int | None:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with source.open() as stream:
        try:
            while chunk := stream.read(_CHUNK_BYTES):
                decoder.decode(chunk)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            position = stream.tell() - len(error.object) + error.start
            stream.seek(0)
            sizes = (min(_CHUNK_BYTES, position - done) for done in range(0, position, _CHUNK_BYTES))
            return 1 + sum(stream.read(size).count(b"\n") for size in sizes)
    return None


def _code_page(source: Source, line: int | None) -> str:
    used: set[int] = set()
    with source.open() as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            if chunk.isascii():
                continue
            if _UTF8_LETTER.search(chunk) and b"\0" not in chunk:
                raise BadFile(source.name, "the file is partly in UTF-8, but this row is not; save it as UTF-8", line)
            used.update(chunk)
    if used & _NEVER_ISO or not used & _ISO_LETTERS:
        return "cp1250"
    if used & _CP1250_LETTERS:
        raise BadFile(source.name, "its letters could be Windows-1250 or ISO-8859-2; save it as UTF-8", line)
    return "iso-8859-2"
