"""Free text as a sentence embedding, which is offered to the methods beside its words.

`model` finds and runs a model, and `cache` keeps what it gave. Only `model.load` imports the
libraries of the extra `text`, and a job with no model does not load the cache either.
"""

import time
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from graphkin._base.around import Surroundings
from graphkin._base.arrays import Floats
from graphkin._base.progress import Progress, silent
from graphkin._base.wording import count
from graphkin._db.session.database import log
from graphkin._graph.graph import Graph
from graphkin._network.text.model import CHARACTERS, TextModel, load

if TYPE_CHECKING:
    from graphkin._network.text.cache import Cache

__all__ = ["Embedder", "load", "meaning_of"]

CHUNK = 512
"""So many texts are embedded and then saved, so an interruption loses no more."""
STAGE = "Embedding text"


def meaning_of(name: str) -> str:
    """The name of the feature that holds a text feature's embedding."""
    return f"meaning of {name}"


@dataclass(frozen=True)
class Embedder:
    """A model with its cache. `progress` may raise, to end the work."""

    model: TextModel
    progress: Progress = silent

    def _cache(self) -> "AbstractContextManager[Cache]":
        from graphkin._network.text.cache import opened

        return opened(self.model.revision, self.model.width)

    def embed(self, values: Sequence[Any]) -> Floats:
        """A row for each value, which is NaN for all but a text that is not blank."""
        places, texts = _distinct(values)
        with self._cache() as known:
            table = known.get(texts)
            missing = np.flatnonzero(np.isnan(table[:, 0])).tolist()
            if len(missing) > CHUNK:
                told = count(len(missing), "text")
                log.info("Embedding %s. An interrupted run goes on where it was.", told)
            # Texts of one length fill a batch with no padding.
            missing.sort(key=lambda row: len(texts[row]))
            for start in range(0, len(missing), CHUNK):
                self.progress(STAGE, start, len(missing))
                rows = missing[start : start + CHUNK]
                chunk = [texts[row] for row in rows]
                table[rows] = self.model.embed(chunk)
                known.put(chunk, table[rows])
        blank = np.full((1, self.model.width), np.nan, table.dtype)
        return np.vstack([table, blank])[places].astype(np.float32)

    def seconds(self, sample: Sequence[Any]) -> float:
        """The time to embed those of some values that are not in the cache. Nothing is saved."""
        texts = _distinct(sample)[1]
        with self._cache() as known:
            missing = np.isnan(known.get(texts)[:, 0])
        start = time.perf_counter()
        self.model.embed([text for text, new in zip(texts, missing, strict=True) if new])
        return time.perf_counter() - start

    def added_to(self, graph: Graph, texts: Mapping[str, Sequence[Any]]) -> Graph:
        """`texts` has a value for each node, by the features' names."""
        from graphkin._graph.reader import Reader
        from graphkin._graph.readings import Reading

        width, features = self.model.width, {meaning_of(x): self.embed(texts[x]) for x in texts}
        reader = Reader("numbers", range(width), None, width)
        reading = Reading("embeddings", (count(width, "number"), "by the text model"), (), reader)
        return replace(
            graph,
            features={**graph.features, **features},
            readings={**graph.readings, **dict.fromkeys(features, reading)},
        )

    def added_around(self, seen: Surroundings, names: Sequence[str]) -> Surroundings:
        """The same for the nodes that a stored model learns from, or classifies."""
        values = dict(seen.near.values)
        for name in values.keys() & names:
            rows = self.embed(values[name])
            values[meaning_of(name)] = [None if np.isnan(row[0]) else row for row in rows]
        return Surroundings(replace(seen.near, values=values), seen.far)


def _distinct(values: Sequence[Any]) -> tuple[list[int], list[str]]:
    """Each value's place among the distinct texts, or -1; and those, as far as a model reads."""
    found: dict[str, int] = {}
    texts = (own.strip()[:CHARACTERS] if isinstance(own, str) else "" for own in values)
    places = [found.setdefault(text, len(found)) if text else -1 for text in texts]
    return places, [text.encode(errors="replace").decode() for text in found]
