"""The text of a file, in whichever encoding its editor or instrument saved it."""

import codecs
import re
from pathlib import Path

from emverify.errors import InputError

LARGEST_STUDY = 4_000_000  # bytes

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_BEYOND_ASCII = re.compile(rb"(?m)^[^\n\x80-\xff]*+[\x80-\xff].*")
# Characters that show a line to be Japanese. Western text misread as Shift-JIS gives only lone kanji and half-width
# kana.
_JAPANESE = re.compile("[\u3000-\u30ff\u0391-\u03c9\uff01-\uff5e\u00b0\u00b1]|[\u4e00-\u9fff]{2}")


def read_text(path: str | Path, largest: int = LARGEST_STUDY) -> str:
    """The file's text with Unix line ends. A file of more than `largest` bytes is refused."""
    try:
        with open(path, "rb") as file:
            # A pipe or a device has no size, so the read is bounded too.
            data = None if Path(path).stat().st_size > largest else file.read(largest + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be read ({error.strerror}). Check the path and rights."
        ) from None
    if data is None or len(data) > largest:
        raise InputError(
            f"{path}: the file is too large; the limit is {largest / 1e6:g} MB. Is it the right one?"
        )
    try:
        text = _decode(data)
    except UnicodeError as error:
        raise InputError(f"{path}: its text is damaged ({error}). Save it again as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as plain text, in UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    even, odd = (data[start:4096:2].count(0) for start in (0, 1))
    if max(even, odd) > min(len(data), 4096) / 8:
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Line by line, because a comment is often pasted in from a file with another encoding.
        return _LINE_BEYOND_ASCII.sub(lambda line: _decode_line(line[0]).encode(), data).decode()


def _decode_line(line: bytes) -> str:
    for encoding in ("utf-8", "cp932", "cp1252"):
        try:
            text = line.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding != "cp932" or _JAPANESE.search(text):
            return text
    return line.decode("latin-1")
