"""The docs agree with themselves and with the program."""

import re
import tomllib

import pytest

from graphkin._job.files import as_job
from tests.support.manual import PAGES, ROOT, blocks


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_example_job_file_is_valid():
    ((_, text),) = blocks(ROOT / "docs" / "scheduling.md", "toml")
    assert as_job(tomllib.loads(text)).param == {"since": 2020}
