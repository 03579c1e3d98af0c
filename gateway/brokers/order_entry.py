# compiled
"""The usual order, cancel and replace, from the scanner straight to a command record.

Whatever is unusual is left to `gateway.translation.orders`, which writes the same records and can say what is wrong.
"""

from engine.messages.codes import CANCEL, DAY, FOK, IOC, ORDER, REPLACE
from engine.messages.limits import MAX_NAME_BYTES, MAX_PRICE, MAX_QTY
from engine.messages.units import PRICE_PLACES
from engine.messages.wire import Writer
from gateway.fix.codes import METHOD, OFFER_ID
from gateway.fix.scanner import Scanner
from gateway.fix.values import scaled


def write_request(scanner: Scanner, out: Writer, session: int, seq: int) -> bool:
    """False, with nothing written, if the message has to be translated."""
    letter: int = scanner.type_letter
    if letter not in (ord("D"), ord("F"), ord("G")) or scanner.letter(97) == ord("Y"):
        return False
    if scanner.find(METHOD) or scanner.find(OFFER_ID):
        return False
    size: int = out.size
    out.begin(ORDER if letter == ord("D") else CANCEL if letter == ord("F") else REPLACE)
    out.number(session)
    out.number(seq)
    if _order(scanner, out) if letter == ord("D") else _change(scanner, out, letter == ord("G")):
        out.finish()
        return True
    out.size = size
    return False


def _order(scanner: Scanner, out: Writer) -> bool:
    return (
        _name(scanner, out, 11)
        and _name(scanner, out, 1)
        and _name(scanner, out, 55)
        and _side(scanner, out)
        and _limit(scanner, out)
        and _time_in_force(scanner, out, DAY)
    )


def _change(scanner: Scanner, out: Writer, is_replace: bool) -> bool:
    if not (_name(scanner, out, 41) and _name(scanner, out, 11)) or (is_replace and not _limit(scanner, out)):
        return False
    out.text(b"")  # The member: the engine knows it from the session.
    if not is_replace:
        return True
    if not scanner.find(1):
        out.text(b"")
    elif not _name(scanner, out, 1):
        return False
    return _name(scanner, out, 55) and _side(scanner, out) and _time_in_force(scanner, out, 0)


def _name(scanner: Scanner, out: Writer, tag: int) -> bool:
    if not scanner.find(tag) or scanner.value_end - scanner.value_start > MAX_NAME_BYTES:
        return False
    data = scanner.data
    for at in range(scanner.value_start, scanner.value_end):
        byte: int = data[at]
        if byte < 0x20 or byte in (0x7F, 0xC2, 0xE2):  # In UTF-8, the last two may start a control character.
            return False
    out.span(data, scanner.value_start, scanner.value_end)
    return True


def _side(scanner: Scanner, out: Writer) -> bool:
    side: int = scanner.letter(54) - ord("0")  # FIX and the engine number buy and sell alike.
    if side not in (1, 2):
        return False
    out.number(side)
    return True


def _limit(scanner: Scanner, out: Writer) -> bool:
    return (
        scanner.letter(40) == ord("2")
        and _decimal(scanner, out, 38, 0, MAX_QTY)
        and _decimal(scanner, out, 44, PRICE_PLACES, MAX_PRICE)
    )


def _decimal(scanner: Scanner, out: Writer, tag: int, places: int, most: int) -> bool:
    if not scanner.find(tag):
        return False
    value = scaled(scanner.data, scanner.value_start, scanner.value_end, places)
    if not 0 <= value <= most:
        return False
    out.number(value)
    return True


def _time_in_force(scanner: Scanner, out: Writer, default: int) -> bool:
    letter = scanner.letter(59)
    if letter not in (0, ord("0"), ord("3"), ord("4")):
        return False
    out.number(DAY if letter == ord("0") else IOC if letter == ord("3") else FOK if letter else default)
    return True
