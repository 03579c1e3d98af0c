"""Text files as people save them: UTF-8, UTF-16 or GBK, with or without a BOM, and any line ends."""

import codecs
from pathlib import Path

from engine.messages.reasons import Malformed

MAX_FILE_BYTES = 1 << 28

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it starts with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _encodings(data: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)]:
        return marked[:1]
    if b"\0" in data:  # Only UTF-16 has these: the high half of each ASCII character.
        return ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    return ["utf-8", "gb18030"]


def decode(data: bytes, name: str) -> str:
    if len(data) > MAX_FILE_BYTES:
        raise Malformed(f"{name} is larger than {MAX_FILE_BYTES >> 20} MB")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    raise Malformed(f"{name} is not text in UTF-8, UTF-16 or GBK")


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return decode(file.read(MAX_FILE_BYTES + 1), str(path))
    except OSError as error:
        raise Malformed(f"{path}: {error.strerror}") from None
