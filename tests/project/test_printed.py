"""The comparison of an `output` block with what is printed fails where it should."""

import pytest

from tests.support import printed

SHOWN = "Read 1,778 links in 0.4 s.\n  A396  54  0.872\nabout 94% right\n"


@pytest.mark.parametrize(
    ("old", "new", "exactly", "roughly"),
    [
        ("0.4 s", "12.0 s", True, True),
        ("  54", "      54", True, True),
        ("0.872", "0.873", True, True),
        ("0.872", "0.874", False, True),
        ("0.872", "0.922", False, False),
        ("94%", "95%", True, True),
        ("94%", "92%", False, True),
        ("94%", "89%", False, False),
        ("54", "55", False, True),
        ("54", "58", False, False),
        ("1,778", "1,798", False, False),
        ("A396", "A397", False, False),
        ("about", "over", False, False),
        ("right\n", "right\nWarning\n", False, False),
    ],
)
def test_what_counts_as_a_difference(old, new, exactly, roughly):
    real = SHOWN.replace(old, new)
    assert printed.agree(SHOWN, real) == exactly
    assert printed.agree(SHOWN, real, rough=True) == roughly


def test_a_stale_block_fails_until_it_is_refreshed_and_keeps_its_gaps(tmp_path, monkeypatch):
    page, real = tmp_path / "page.md", "a 1\nb 2\nc 3\nd 4\ne 5\n"
    text = "```output\nx\n```\n\n```output\n…\nb {}\nc 3\n…\ne 5\n```\n"
    page.write_text(text.format(7), "utf-8")
    monkeypatch.delenv("GRAPHKIN_TEST_REFRESH", raising=False)
    with pytest.raises(AssertionError, match="-b 7\n\\+b 2"):
        printed.check(page, 1, real)
    monkeypatch.setenv("GRAPHKIN_TEST_REFRESH", "1")
    printed.check(page, 1, real)
    assert page.read_text("utf-8") == text.format(2)
    with pytest.raises(AssertionError, match="no line begins like"):
        printed.check(page, 1, real.replace("b", "z"))
