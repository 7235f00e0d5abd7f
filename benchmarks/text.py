"""How fast texts are embedded beside ONNX Runtime alone, and the memory that many take.

python -m benchmarks.text [--model NAME] [--texts 200000]

The texts are distinct titles of three to nine words. graphkin starts with an empty cache, and its
time includes filling that. The library gets them sorted by length, in batches of 32, on all cores.
"""

import argparse
import json
import os
import resource
import sys
import tempfile
import time
from statistics import median

import numpy as np
import pandas as pd

import graphkin
from benchmarks.speed.process import measure
from benchmarks.tables import print_table
from graphkin._network import text
from graphkin._network.text import model
from graphkin.generators import block_model, noisy_seeds

TOPICS = (
    "star orbit planet comet galaxy moon light telescope dust mass giant dwarf cloud ring sun dark",
    "price market trade bank wage tax growth debt labour money risk firm demand supply rent stock",
)
TIMED, ROUNDS, BATCH = 3_000, 3, 32
LEAST_RATIO, MOST_BYTES = 0.9, 2e9


def titles(topics: np.ndarray) -> list[str]:
    rng, words = np.random.default_rng(0), [own.split() for own in TOPICS]
    return [
        " ".join([*rng.choice(words[topic], rng.integers(2, 9)), str(number)])
        for number, topic in enumerate(topics)
    ]


def by_graphkin(name: str, texts: list[str]) -> float:
    embedder = text.Embedder(text.load(name))
    with tempfile.TemporaryDirectory() as os.environ["GRAPHKIN_CACHE"]:
        start = time.perf_counter()
        embedder.embed(texts)
        return len(texts) / (time.perf_counter() - start)


def by_the_library(name: str, texts: list[str]) -> float:
    import onnxruntime
    import tokenizers

    graph, words, *_ = model.files_of(name)
    session = onnxruntime.InferenceSession(graph, providers=["CPUExecutionProvider"])
    editable = tokenizers.Tokenizer.from_file(str(words))
    editable.truncation, editable.padding = tokenizers.Truncation(max_length=model.TOKENS), None
    tokenizer, start = editable.compile(), time.perf_counter()
    tokens = sorted((own.ids for own in tokenizer.encode_batch(texts)), key=len)
    for first in range(0, len(tokens), BATCH):
        batch = tokens[first : first + BATCH]
        ids = np.array([own + [0] * (len(batch[-1]) - len(own)) for own in batch])
        mask = np.arange(ids.shape[1]) < np.array([len(own) for own in batch])[:, None]
        given = {"input_ids": ids, "attention_mask": mask.astype(int), "token_type_ids": 0 * ids}
        found = session.run(None, {own.name: given[own.name] for own in session.get_inputs()})[0]
        np.einsum("tw,twd->td", mask / mask.sum(axis=1, keepdims=True), found)
    return len(texts) / (time.perf_counter() - start)


def classify(name: str, count: int) -> dict[str, float]:
    """In a process of its own: embed the texts, and then classify a graph that has them."""
    links, truth = block_model([count // 2] * 2, 6 / count, 3 / count, rng=0)
    texts = titles(truth)
    text.Embedder(text.load(name)).embed(texts)
    embedding, start = (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024,
        time.perf_counter(),
    )
    seeds, table = noisy_seeds(truth, 500, 0.1, rng=0), pd.DataFrame({"title": texts})
    graphkin.classify(links, seeds, features=table, text_features=["title"], text_model=name)
    return {"embedding": embedding, "seconds": time.perf_counter() - start}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default=model.ENGLISH)
    parser.add_argument("--texts", type=int, default=200_000)
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.child:
        print(json.dumps(classify(args.model, args.texts)))
        return 0
    texts = titles(np.arange(TIMED) % 2)
    rates = [
        [way(args.model, texts) for way in (by_graphkin, by_the_library)] for _ in range(ROUNDS)
    ]
    own, alone = map(median, zip(*rates, strict=True))
    row = [round(own), round(alone), f"{own / alone:.2f}"]
    print_table("Texts a second", ["graphkin", "the library alone", "ratio"], [row])
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "benchmarks.text", *sys.argv[1:], "--child"]
        found = measure(command, {"GRAPHKIN_CACHE": cache})
    peaks = found.output["embedding"], found.peak_bytes
    headers = ["MB to embed", "MB to classify", "seconds in all", "seconds to classify"]
    row = [*(round(peak / 1e6) for peak in peaks), found.seconds, found.output["seconds"]]
    print_table(f"{args.texts:,} texts", headers, [row])
    return int(own < LEAST_RATIO * alone or peaks[0] > MOST_BYTES)


if __name__ == "__main__":
    sys.exit(main())
