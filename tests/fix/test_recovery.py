"""Resends, resets and broken connections."""

import socket
import struct

import pytest

from tests.support.exchange import wait_for

AGAIN = [(43, "Y"), (122, ...)]


def essence(message):
    return {tag: value for tag, value in message.items() if tag not in (9, 10, 43, 52, 122)}


def is_online(venue, broker):
    lines = [line for line in venue.log.splitlines() if f"comp_id={broker.comp_id} " in line]
    return not any("connection closed" in line for line in lines)


@pytest.mark.parametrize("last", [3, 0, 99])
def test_a_resend_repeats_reports_and_fills_the_gaps(venue, last):
    broker = venue.stock("")[0].log_on()
    report = broker.place("a")
    assert broker.is_quiet()
    broker.send("2", (7, 1), (16, last))
    broker.expect("4", {34: "1", 43: "Y", 123: "Y", 36: "2"})
    assert essence(broker.expect("8", {43: "Y", 122: report[52]})) == essence(report)
    broker.expect("4", {34: "3", 123: "Y", 36: "4"})
    broker.send("1", (112, "x"))
    broker.expect("0", {34: "4"})


def test_when_both_sides_have_a_gap_the_replay_comes_first(venue):
    broker = venue.stock("")[0].log_on()
    broker.place("a")
    broker.send("2", (7, 2), (16, 0), seq=4)
    broker.expect("8", {34: "2", 43: "Y"})
    broker.expect("2", {34: "3", 7: "3", 16: "0"})
    broker.send("D", *broker.terms("b"), header=AGAIN)
    broker.expect("8", {34: "4", 11: "b"})
    broker.next_out = 5
    assert broker.is_quiet()


def test_requests_sent_in_one_piece_are_answered_in_order(venue):
    (broker,) = venue.stock("")
    logon = broker.encode("A", (98, 0), (108, 30), (554, broker.password))
    rest = [("D", *broker.terms("a")), ("2", (7, 1), (16, 0)), ("D", *broker.terms("b")), ("5",)]
    broker.connect().socket.sendall(logon + b"".join(broker.encode(*each) for each in rest))
    broker.socket.shutdown(socket.SHUT_WR)
    got = [(each[35], each[34]) for each in iter(broker.receive, None)]
    assert got == [("A", "1"), ("8", "2"), ("4", "1"), ("8", "2"), ("8", "3"), ("5", "4")]


def test_a_long_resend_keeps_new_reports_behind_it(venue):
    broker = venue.stock("")[0].log_on()
    broker.socket.sendall(b"".join(broker.encode("D", *broker.terms(n, qty=1)) for n in range(1500)))
    for _ in range(1500):
        broker.expect("8")
    broker.socket.sendall(broker.encode("2", (7, 2), (16, 0)) + broker.encode("D", *broker.terms("new")))
    assert [int(broker.expect("8")[34]) for _ in range(1501)] == [*range(2, 1503)]


def test_chinese_comes_back_unchanged_after_a_restart(own_venue):
    broker = own_venue.stock("")[0].log_on()
    texts = ["订单一".encode("gbk"), "订单一".encode()]
    for text in texts:
        broker.send("D", *broker.terms(text), (58, text))
        assert broker.expect("8", {150: "0"})[11].encode("utf-8", "surrogateescape") == text
    own_venue.restart()
    assert broker.log_on().logon[34] == "4"
    broker.send("2", (7, 2), (16, 3))
    assert [broker.expect("8", {43: "Y"})[11].encode("utf-8", "surrogateescape") for _ in texts] == texts


def test_a_fill_waits_for_a_broker_whose_socket_has_closed(venue):
    resting, taker = (each.log_on() for each in venue.stock("", ""))
    resting.place("bid")
    resting.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    resting.close()
    taker.place("ask", 2)
    taker.expect("8", {150: "F"})
    assert resting.log_on().logon[34] == "4"
    resting.send("2", (7, 3), (16, 0))
    resting.expect("8", {34: "3", 150: "F", 43: "Y"})


def test_a_fill_that_waited_survives_a_reset(venue):
    resting, taker = (each.log_on() for each in venue.stock("", ""))
    resting.place("bid")
    resting.log_out()
    taker.place("ask", 2)
    resting.next_out = 1
    fill = resting.log_on((141, "Y")).expect("8", {34: "2", 150: "F", 97: "Y"})
    resting.send("2", (7, 1), (16, 0))
    resting.expect("4", {34: "1", 36: "2"})
    assert essence(resting.expect("8", {43: "Y"})) == essence(fill)
    assert resting.is_quiet()


def test_next_expected_number_brings_the_resend_unasked(venue):
    broker = venue.stock("")[0].log_on()
    broker.place("a")
    broker.log_out()
    assert broker.log_on((789, 2)).logon[789] == "5"
    broker.expect("8", {34: "2", 43: "Y"})
    broker.expect("4", {34: "3", 36: "5"})
    assert broker.is_quiet()


def test_a_logon_with_too_low_a_number_is_told_the_right_one(venue):
    broker = venue.stock("")[0].log_on()
    broker.log_out()
    broker.connect().send("A", (98, 0), (108, 30), (554, broker.password), seq=1)
    broker.expect("5", {34: "3", 58: "MsgSeqNum too low, expecting 3 but received 1"})
    assert broker.receive() is None
    assert broker.log_on().logon[34] == "4"


def test_a_reset_while_logged_on(venue):
    broker = venue.stock("")[0].log_on()
    broker.place("a")
    broker.next_out = 1
    broker.send("A", (98, 0), (108, 30), (141, "Y"))
    broker.expect("A", {34: "1", 141: "Y"})
    assert broker.place("b")[34] == "2"


def test_the_daily_reset(own_venue):
    broker = own_venue.stock("reset_at=18:00")[0].log_on()
    own_venue.ctl("at time=2026-03-02T18:00:00")
    assert "daily reset" in broker.expect("5")[58]
    broker.send("5")
    assert broker.receive() is None
    broker.connect().send("A", (98, 0), (108, 30), (554, broker.password))
    assert "MsgSeqNum 1" in broker.expect("5")[58]
    broker.next_out = 1
    assert broker.log_on().logon[34] == "1"


def test_a_slow_reader_is_cut_off_and_recovers_everything(venue):
    slow, other = (each.log_on() for each in venue.stock("", ""))
    name, count = "x" * 30_000, 500  # Each refusal repeats the id, so few orders make many bytes.
    slow.socket.sendall(b"".join(slow.encode("D", *slow.terms(f"{n}-{name}")) for n in range(count)))
    other.place("meanwhile")
    wait_for(lambda: not is_online(venue, slow))
    assert "Read nothing" in venue.log and other.is_quiet()
    slow.log_on().send("2", (7, 2), (16, count + 1))
    received = bytearray()
    while f"\x0111={count - 1}-".encode() not in received[-200_000:]:
        received += slow.socket.recv(1 << 16)
    ids = [int(part.partition(b"-")[0]) for part in received.split(b"\x0111=")[1:]]
    assert ids == [*range(count)]
