"""A rulebook page maps articles to tests, so every test and script that it cites must exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FILES = [path for folder in ("tests", "docs/examples") for path in (ROOT / folder).rglob("*") if path.is_file()]


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/rulebooks/*.md")), ids=lambda page: page.stem)
def test_what_a_page_cites_exists(page):
    text = page.read_text("utf-8")
    files, names = re.findall(r"[\w/-]+\.(?:txt|py)\b", text), re.findall(r"\btest_\w+\b(?!\.py)", text)
    assert files or names, "the page cites no test"
    sources = [path.read_text("utf-8") for path in FILES if path.match("test_*.py")]
    defined = {name for source in sources for name in re.findall(r"def (test_\w+)", source)}
    assert not [name for name in names if name not in defined]
    assert not [file for file in files if not ((ROOT / file).is_file() or any(path.match(file) for path in FILES))]
