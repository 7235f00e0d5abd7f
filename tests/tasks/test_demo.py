"""`graphkin demo`, on the server that it starts itself."""

import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest

from graphkin._local import DEFAULT_VERSION, LocalServer, demo_home
from graphkin._local.home import Home
from graphkin._tasks.demo import Score
from graphkin_cli.commands.demo import _print_score
from tests.support import printed
from tests.support.manual import page

pytestmark = pytest.mark.server


@pytest.fixture
def demo_server():
    yield LocalServer(demo_home())
    LocalServer(demo_home()).stop()


def test_the_demo_keeps_to_its_own_server_and_leaves_nothing_unless_asked(
    offline_cli, demo_server, monkeypatch, capsys
):
    with socket.create_server(("127.0.0.1", 0)) as named:
        monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{named.getsockname()[1]}")
        monkeypatch.setenv("NEO4J_DATABASE", "other")
        kept = offline_cli("demo", "--keep", "--json").json
        address = demo_server.status()
        started = offline_cli("local", "start", "--demo").out
        again = offline_cli("demo")
        named.setblocking(False)
        with pytest.raises(BlockingIOError):
            named.accept()

    score = kept["score"]
    assert (kept["seeds"], score["wrong_seeds"], score["others"]) == (150, 30, 4850)
    assert score["others_right"] > 0.97 * score["others"]
    assert score["others_right"] > score["plain_right"] + 0.05 * score["others"]
    assert {part["source"] for part in kept["evidence"][:2]} == {"FOLLOWS", "bio"}
    assert "types and features gained" in again.out
    usual = started.replace(str(demo_server.home), "~/.local/share/graphkin/server")
    usual = usual.replace(address.browser_url, "http://127.0.0.1:7474/browser/")
    usual = usual.replace(address.uri, "bolt://127.0.0.1:7687")
    printed.check(page("local"), 0, usual.replace(address.version, DEFAULT_VERSION))
    _print_score(Score(**score))  # that of the first demo, whose nodes have a new database's ids
    printed.check(page("local"), 1, capsys.readouterr().out)
    assert kept["server"]["browser_url"] == address.browser_url
    assert f"{score['others_right']:,} of the 4,850" in again.out
    assert "5,000 nodes changed" in again.out
    assert "graphkin local start --demo" in again.out
    assert address.password not in again.out + again.err
    assert not psutil.pid_exists(address.pid)
    assert not LocalServer().home.exists()


def test_a_signal_leaves_nothing_running(offline_cli, demo_server):
    for number in (signal.SIGTERM, signal.SIGINT):
        home = Home(demo_server.home)
        before = home.state() and home.state().pid
        with subprocess.Popen([sys.executable, "-m", "graphkin_cli", "demo", "--keep"]) as demo:
            while (pid := home.state() and home.state().pid) in (None, before):
                assert demo.poll() is None
                time.sleep(0.05)
            assert offline_cli("demo").code == 6
            demo.send_signal(number)
            assert demo.wait(60) == 128 + number
        assert not psutil.pid_exists(pid)
