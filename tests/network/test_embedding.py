"""The text model and its cache, with no database."""

import os
import socket
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest

from graphkin import classify
from graphkin._network import text
from graphkin._network.text import Embedder, cache
from graphkin.errors import DataError, InputError
from tests.support import texts
from tests.support.texts import MODEL, SEEDS, TITLES, TOPICS

pytestmark = pytest.mark.usefixtures("embedded")


def run(titles=TITLES, **options):
    options = {"text_features": ["title"]} | options
    return classify({}, SEEDS, features=pd.DataFrame({"title": titles}), **options)


def python(code, **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    return subprocess.Popen(
        [sys.executable, "-c", code], env=environment, stdout=subprocess.PIPE, text=True
    )


def test_it_knows_words_that_no_seed_has():
    found = run(text_model=MODEL)
    assert np.mean(found.labels == TOPICS) >= 0.95 > 0.8 > np.mean(run().labels == TOPICS)
    assert found.evidence[0]["source"] == "meaning of title"


def test_each_text_is_embedded_once_and_gives_the_same_whatever_is_beside_it(embedded):
    embedder = Embedder(text.load(MODEL))
    first = embedder.embed(["a wolf", None, " a wolf\n", "", 7, "a violin \ud800"])
    assert embedded == ["a wolf", "a violin ?"]
    assert np.isnan(first[:, 0]).tolist() == [False, True, False, True, True, False]
    np.testing.assert_array_equal(embedder.embed(["a wolf"])[0], first[2])
    assert len(embedded) == 2
    np.testing.assert_allclose(embedder.model.embed([*TITLES, "a wolf"])[-1], first[0], atol=1e-3)


def test_a_long_text_is_cut():
    start = "wolf " * text.model.TOKENS
    found = Embedder(text.load(MODEL)).embed(
        [start + "violin", start + "otter " * 10**6, "wolf violin"]
    )
    np.testing.assert_array_equal(found[0], found[1])
    assert np.abs(found[0] - found[2]).max() > 0.01


def test_the_cache_is_private_and_holds_no_text():
    Embedder(text.load(MODEL)).embed(["a most secret diagnosis"])
    (file,) = cache.path().parent.iterdir()
    assert (file.stat().st_mode & 0o777, file.parent.stat().st_mode & 0o777) == (0o600, 0o700)
    assert b"secret" not in file.read_bytes()


def test_the_oldest_entries_make_room(monkeypatch):
    monkeypatch.setattr(cache, "BYTES", 300_000)
    with cache.opened("revision", 384) as known:
        for start in range(0, 3000, 50):
            known.put([str(n) for n in range(start, start + 50)], np.ones((50, 384)))
        assert np.isnan(known.get(["0", "2999"])[:, 0]).tolist() == [True, False]
    assert cache.path().stat().st_size < 400_000


def test_an_interrupted_run_goes_on_where_it_was(embedded, monkeypatch):
    monkeypatch.setattr(text, "CHUNK", 50)
    told = []

    def progress(*given):
        told.append(given)
        if len(told) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Embedder(text.load(MODEL), progress).embed(TITLES)
    assert told == [("Embedding text", done, 160) for done in (0, 50, 100)]
    Embedder(text.load(MODEL)).embed(TITLES)
    assert sorted(embedded) == sorted(TITLES)


def test_the_cache_survives_two_writers_and_a_kill(tmp_path):
    code = """
import itertools, numpy as np
from graphkin._network.text import cache
with cache.opened("revision", 384) as known:
    for n in itertools.count(0, 20):
        rows = np.arange(n, n + 20)
        known.put(list(map(str, rows)), (rows % 1000)[:, None].repeat(384, 1))
        print(n, flush=True)"""
    with python(code, GRAPHKIN_CACHE=tmp_path) as one, python(code, GRAPHKIN_CACHE=tmp_path) as two:
        for writer in (one, two):
            assert next(line for line in writer.stdout if int(line) >= 400)
        one.kill(), two.kill()
    with cache.opened("revision", 384) as known:
        assert (known.get(list(map(str, range(400)))) == np.arange(400)[:, None]).all()
        assert known.connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_damaged_cache_is_named():
    cache.path().parent.mkdir()
    cache.path().write_text("no database" * 99)
    with pytest.raises(InputError, match=r"cache\.sqlite, cannot be used .* Remove that file"):
        run(text_model=MODEL)


def test_a_folder_is_known_by_what_it_holds_and_its_code_is_not_run(tmp_path):
    folder = texts.copy_of_the_model(tmp_path / "model")
    (folder / "modeling.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (folder / "config.json").write_text('{"auto_map": {"AutoModel": "modeling.Model"}}')
    usual = Embedder(text.load(MODEL))
    assert text.load(str(folder)).revision == usual.model.revision
    texts.pool_by_the_first_token(folder)
    other = Embedder(text.load(str(folder)))
    assert np.abs(usual.embed(["a wolf"]) - other.embed(["a wolf"])).max() > 0.01
    assert not (tmp_path / "ran").exists()


def test_what_is_no_model_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"lacks onnx/model\.onnx"):
        run(text_model=tmp_path)
    for name in ("model.onnx", "tokenizer.json"):
        (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match="is damaged, or does not embed text"):
        run(text_model=tmp_path)
    with pytest.raises(InputError, match="neither a folder nor a model"):
        run(text_model=tmp_path / "absent")


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"text_features": "titel"}, InputError, "Did you mean 'title'"),
        ({"text_features": (), "text_model": MODEL}, InputError, "has no text to read"),
        ({"titles": [*TITLES[1:], 5]}, DataError, "is a number on the node in row 159"),
    ],
)
def test_wrong_text_features(options, error, words):
    with pytest.raises(error, match=words):
        run(**options)


class _NoModels(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_error(404)


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        (True, "2 The text model 'no/such' is neither"),
        (False, "3 The text model 'no/such' could not"),
    ],
)
def test_an_unknown_model_or_no_network_gets_one_sentence(tmp_path, answers, words):
    code = """
from graphkin._network import text
try:
    text.load("no/such")
except Exception as error:
    print(error.exit_status, error)"""
    with HTTPServer(("127.0.0.1", 0), _NoModels) as hub, socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        threading.Thread(target=hub.serve_forever).start()
        port = (hub.socket if answers else deaf).getsockname()[1]
        variables = {"HF_ENDPOINT": f"http://127.0.0.1:{port}", "HF_HOME": tmp_path}
        printed = python(
            code, NO_PROXY="127.0.0.1", no_proxy="127.0.0.1", **variables
        ).communicate()[0]
        hub.shutdown()
    assert printed.startswith(words)
    assert ". " not in printed


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(InputError, match="with its `text` extra"):
        run(text_model=MODEL)


def test_without_the_option_none_of_its_libraries_is_imported():
    code = """
import sys, graphkin, pandas as pd
titles = pd.DataFrame({"t": ["a b", "c d"] * 9})
graphkin.classify({}, [0, 1] + [-1] * 16, features=titles, text_features="t")
print({"onnxruntime", "tokenizers", "huggingface_hub"} & set(sys.modules))"""
    assert python(code).communicate()[0] == "set()\n"
