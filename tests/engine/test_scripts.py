import json
import re

import pytest

from engine import script
from engine.messages.reasons import Malformed
from tests.support.exchange import tanex
from tests.support.market import Venue

OPENING = "at time=2026-03-02T10:00:00\nlist symbol=X rulebook=hubei prev_close=10\n"


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("ordr id=1", "line 3: there is no command 'ordr'; did you mean 'order'?"),
        ("deposit acount=A amount=1", "line 3: deposit has no key 'acount'; did you mean 'account'?"),
        ("list symbol=Y rulebook=hubei prev_close=1 feerate=0", "did you mean 'fee_rate'?"),
        ("deposit account=A", "deposit needs amount="),
        ("deposit account=A amount=1e3", "amount: '1e3' is not a number"),
        ("deposit account=A amount=1 amount=2", "'amount' is given twice"),
        ("open_account account=A member=M name='no end", "a quotation is not closed"),
        ("at time=tomorrow", "not written like 2026-03-02T09:30:00"),
        ("> trad qty=1", "did you mean 'trade'?"),
        ("log_on address=x", "there is no command 'log_on'"),
        ("x" * 70_000, "the line is longer than"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_gets_its_line_and_a_suggestion(line, complaint):
    with pytest.raises(Malformed, match=re.escape(complaint)):
        script.parse(OPENING + line)


def test_no_part_of_a_password_is_kept_or_quoted():
    [step] = script.parse("add_session comp_id=S member=M password=open-sesame")
    assert "sesame" not in repr(vars(step.command))
    with pytest.raises(Malformed) as caught:
        script.parse("add_session comp_id=S member=M password=open sesame")
    assert "sesame" not in str(caught.value)


def test_quotes_and_comments_are_as_in_a_shell():
    event = Venue().one("""OPEN_ACCOUNT Account=A#1 member=M name="it's # here"  # isn't read""", "account_opened")
    assert (event["account"], event["name"]) == ("A#1", "it's # here")


def test_a_printed_event_stays_on_one_line():
    assert script.spell_event({"event": "x", "text": "a\nb \x1b[2J"}) == r'x text="a\nb \u001b[2J"'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "gbk", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_script_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "s").write_bytes("# 开户\r\nopen_account account=A member=M name=深圳能源\r\n".encode(encoding))
    event = json.loads(tanex("simulate", "--json", tmp_path / "s").stdout)
    assert (event["name"], event["line"]) == ("深圳能源", 2)


@pytest.mark.parametrize(
    ("ending", "status"),
    [("halt symbol=Y", 0), ("halt symbol=Y\n> rejected", 0), ("halt symbol=X\n> rejected", 1), ("hlat", 1)],
)
def test_simulate_fails_only_for_a_malformed_script_or_an_unmet_line(ending, status):
    done = tanex("simulate", "-", stdin=OPENING + ending)
    assert done.returncode == status
    assert ("line 3" in done.stderr) == bool(status)


def test_a_checked_script_must_state_every_refusal():
    assert tanex("simulate", "-", stdin=OPENING + "> listed\nhalt symbol=Y").returncode == 1


def test_a_rulebook_file_is_found_beside_its_script(tmp_path):
    (tmp_path / "wide.toml").write_text('extends = "hubei"\nband = 0.5\n')
    (tmp_path / "s").write_text("list symbol=X rulebook=wide.toml prev_close=10\nshow_quote symbol=X\n")
    assert "rulebook=wide " in (output := tanex("simulate", tmp_path / "s").stdout)
    assert "limit_up=15.00" in output
