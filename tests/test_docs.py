import re
from pathlib import Path

import pytest

from tests.support.exchange import tanex

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/**/*.md")])


def test_the_reference_is_current():
    assert (ROOT / "docs/reference.md").read_text("utf-8") == tanex("reference").stdout, "run `tanex reference`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    text = page.read_text("utf-8")
    links = [page.parent / link for link in re.findall(r"\]\((?!http|#)([^)#]+)", text)]
    paths = [ROOT / path for path in re.findall(r"`((?:engine|gateway|marketdata|bench|tests|docs)/[\w./-]*)`", text)]
    assert [str(path) for path in links + paths if not path.exists()] == []


def test_every_page_can_be_reached_from_the_readme():
    texts = "".join(page.read_text("utf-8") for page in PAGES)
    assert [page.name for page in PAGES if f"{page.name})" not in texts] == []


def test_a_backup_as_the_storage_page_has_it(exchange):
    [block] = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/storage.md").read_text("utf-8"), re.S)
    assert [tanex(*line.split()[1:], cwd=exchange.folder).returncode for line in block.splitlines()] == [0, 0]
