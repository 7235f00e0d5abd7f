"""The real text model, and short texts of two topics that share next to no words."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from graphkin._network import text
from graphkin._network.text.model import ENGLISH as MODEL
from graphkin.errors import GraphkinError

ANIMALS = """otter badger sparrow salmon beetle lizard rabbit falcon walrus donkey heron weasel toad
moose penguin gecko trout hamster zebra lobster giraffe pigeon tortoise wolf squirrel cobra bison
dolphin hedgehog parrot antelope koala leopard panda raccoon shark swan tiger whale yak""".split()  # noqa: SIM905
INSTRUMENTS = """violin cello oboe trumpet banjo harp piano flute tuba clarinet trombone ukulele
accordion bassoon mandolin guitar saxophone xylophone harmonica bagpipes viola lute cornet piccolo
harpsichord tambourine synthesizer marimba timpani bugle fiddle zither cymbal bongo dulcimer
sitar glockenspiel vibraphone drums keyboard""".split()  # noqa: SIM905
TITLES = [f"{start} {word}" for word, start in product(ANIMALS + INSTRUMENTS, ("a", "my"))]
TOPICS = np.repeat([0, 1], len(TITLES) // 2)
SEEDS = np.where(np.arange(len(TITLES)) % 8 == 0, TOPICS, -1)


@cache
def _fault():
    try:
        text.load(MODEL)
    except GraphkinError as error:
        return str(error)
    return None


def watch(monkeypatch, folder):
    """Start with an empty cache in a `folder`, and note each text that the model is given."""
    if fault := _fault():
        pytest.skip(fault)
    given, embed = [], text.TextModel.embed

    def noted(self, texts):
        given.extend(texts)
        return embed(self, texts)

    monkeypatch.setattr(text.TextModel, "embed", noted)
    monkeypatch.setattr("graphkin._network.text.cache.cache_folder", lambda: folder)
    return given


def copy_of_the_model(folder):
    """As links to its files."""
    source = text.model._downloaded(MODEL)
    (folder / "onnx").mkdir(parents=True)
    for name in ("onnx/model.onnx", "tokenizer.json"):
        (folder / name).symlink_to(source / name)
    return folder


def pool_by_the_first_token(folder):
    (folder / "1_Pooling").mkdir()
    (folder / "1_Pooling/config.json").write_text('{"pooling_mode_cls_token": true}')
