"""Work on bytes and integers without making objects. A compiled module gets the C functions of raw.pxd instead."""

Table = list[int]  # No value is negative.


def new_table(size: int) -> Table:
    return [0] * size


def cell(table: Table, index: int) -> int:
    return table[index]


def set_cell(table: Table, index: int, value: int) -> None:
    table[index] = value


def find_soh(data: bytes, start: int, end: int) -> int:
    return data.find(1, start, end)


def holds(data: bytes, at: int, word: bytes) -> bool:
    return data.startswith(word, at)


def cut(data: bytes, start: int, end: int) -> bytes:
    return data[start:end]


def cut_buffer(buffer: bytearray, end: int) -> bytes:
    return bytes(buffer[:end])


def digits(data: bytes, start: int, end: int) -> int:
    """The value of 1 to 18 digits, or -1."""
    return int(text) if end - start <= 18 and (text := data[start:end]).isdigit() else -1


def read_tag(data: bytes, at: int) -> int:
    """For 1 to 9 digits and `=`: 16 times their value, plus the count of those bytes. Else 0."""
    end = data.find(b"=", at, at + 10)
    return int(text) << 4 | end + 1 - at if end > 0 and (text := data[at:end]).isdigit() else 0


def checksum(data: bytes, start: int, end: int) -> int:
    return sum(data[start:end]) & 255


def buffer_checksum(buffer: bytearray, start: int, end: int) -> int:
    return sum(buffer[start:end]) & 255


def put_span(buffer: bytearray, at: int, data: bytes, start: int, end: int) -> int:
    """Like every `put`, it returns where the next byte goes."""
    buffer[at : at + end - start] = data[start:end]
    return at + end - start


def put_byte(buffer: bytearray, at: int, byte: int) -> int:
    buffer[at] = byte
    return at + 1


def put_number(buffer: bytearray, at: int, value: int, then: int) -> int:
    """A number that is not negative, and the byte after it. In C, a few bytes past them may be overwritten."""
    text = b"%d%c" % (value, then)
    return put_span(buffer, at, text, 0, len(text))


def put_digits(buffer: bytearray, at: int, value: int, size: int) -> int:
    """The last `size` digits of a number that is not negative."""
    return put_span(buffer, at, b"%0*d" % (size, value % 10**size), 0, size)


def put_letter_field(buffer: bytearray, at: int, tag: int, letter: int) -> int:
    return put_byte(buffer, put_byte(buffer, put_number(buffer, at, tag, ord("=")), letter), 1)


def put_number_field(buffer: bytearray, at: int, tag: int, value: int) -> int:
    return put_number(buffer, put_number(buffer, at, tag, ord("=")), value, 1)


def put_decimal_field(buffer: bytearray, at: int, tag: int, value: int) -> int:
    """From ten-thousandths: with two decimals, or up to four if it needs them."""
    text = (b"%d=%d.%04d" % (tag, *divmod(value, 10_000))).removesuffix(b"0").removesuffix(b"0") + b"\x01"
    return put_span(buffer, at, text, 0, len(text))


def move(buffer: bytearray, at: int, start: int, end: int) -> int:
    buffer[at : at + end - start] = buffer[start:end]
    return at + end - start
