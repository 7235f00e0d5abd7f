"""The report as headless Chromium shows it."""

import os
import shutil
import subprocess

import numpy as np
import pytest

from graphkin._outputs.report import render
from graphkin.generators import block_model, noisy_seeds
from tests.support.report_data import Page, report_data

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on PATH")

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-logging=stderr",
    *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
]
SCRIPT = "<script>document.title='ran'</script>"
HOSTILE = [SCRIPT, "</title></svg><img src=x onerror=\"document.title='ran'\">", "{{ 7*7 }} &amp;"]


@pytest.fixture(scope="module")
def html():
    adjacency, truth = block_model([60, 50, 40], 0.2, 0.01, rng=0)
    data = report_data(
        adjacency,
        noisy_seeds(truth, 40, 0.2, rng=0),
        HOSTILE,
        name=lambda rows: [f"{HOSTILE[1]}{row}" for row in rows],
        warnings=HOSTILE,
    )
    return render(data)


def browse(html, folder, *options):
    """What Chromium prints, and the messages of the page's console."""
    page = folder / "report.html"
    page.write_text(html, encoding="utf-8")
    command = [CHROMIUM, *FLAGS, f"--user-data-dir={folder / 'profile'}", *options, page.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    return done.stdout, [line for line in done.stderr.splitlines() if ":CONSOLE" in line]


def test_hostile_names_stay_text_and_the_console_is_silent(html, tmp_path):
    document, console = browse(html, tmp_path, "--dump-dom")
    page = Page(document)
    assert console == []
    assert page.texts[0] == "A run"
    assert sorted(row[1] for row in page.rows["communities"][1:]) == sorted(HOSTILE)
    assert page.rows["suspects"][1][0].startswith(HOSTILE[1])
    assert not {"script", "img", "link", "a"} & {tag for tag, _ in page.elements}


def test_the_policy_would_stop_a_script_that_got_in(html, tmp_path):
    document, console = browse(html.replace("<main>", "<main>" + SCRIPT), tmp_path, "--dump-dom")
    assert Page(document).texts[0] == "A run"
    assert "Content Security Policy" in console[0]


def test_the_drawing_is_painted_in_the_palette(html, tmp_path):
    image = pytest.importorskip("PIL.Image", reason="Pillow is not installed")
    shot = tmp_path / "report.png"
    browse(html, tmp_path, "--window-size=1200,900", f"--screenshot={shot}")
    with image.open(shot) as opened:
        pixels = np.asarray(opened.convert("RGB"), int)
    for colour in [(0x00, 0x72, 0xB2), (0xE6, 0x9F, 0x00), (0x00, 0x9E, 0x73)]:
        assert (np.abs(pixels - colour).max(axis=2) <= 2).sum() > 700
