"""What reaches the terminal."""

from graphkin_cli.terminal import visible


def test_text_cannot_steer_the_terminal():
    assert visible("[red]é\x1b[2J\nError: x") == "[red]é\\x1b[2J\\nError: x"
