"""A sentence-embedding model in the ONNX format, from a folder or from Hugging Face.

Only its graph of operations, its tokenizer and its way of pooling are read, and all three are data.
"""

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._base.wording import cut, shown
from graphkin._db.session.database import log
from graphkin._graph.threads import side_by_side
from graphkin.errors import AccessError, InputError

TOKENS, CHARACTERS = 128, 2000
"""A text is read up to the first of these limits."""
BATCH = 256
"""The most tokens in one call. More would be no faster, and leave a core idle at the end."""
ENGLISH = "Xenova/all-MiniLM-L6-v2"

_GRAPHS, _TOKENIZER = ("onnx/model.onnx", "model.onnx"), "tokenizer.json"
_POOLING = "1_Pooling/config.json"
_LIBRARIES = "huggingface_hub", "onnxruntime", "tokenizers"


class TextModel:
    """A quantised file is not looked for: a text's vector would vary with the others in its batch.

    Attributes:
        revision: A digest of all that decides an embedding.
        width: The numbers in one.
    """

    def __init__(self, graph: bytes, tokenizer: bytes, pooling: bytes) -> None:
        # It would report its use to its makers, and reads this when it is first imported.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime
        import tokenizers

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 4
        self._session = onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"])
        self._inputs = [own.name for own in self._session.get_inputs()]
        outputs = [own.name for own in self._session.get_outputs()]
        self._output = "sentence_embedding" if "sentence_embedding" in outputs else outputs[0]
        self._first_token = bool(json.loads(pooling).get("pooling_mode_cls_token"))
        editable = tokenizers.Tokenizer.from_str(tokenizer.decode())
        editable.truncation, editable.padding = tokenizers.Truncation(max_length=TOKENS), None
        self._tokenizer = editable.compile()
        digest = hashlib.sha256(graph)
        digest.update(tokenizer + f"{self._first_token} {TOKENS}".encode())
        self.revision = digest.hexdigest()[:16]
        self.width = self._pooled([self._tokenizer.encode("a text").ids]).shape[1]

    def embed(self, texts: Sequence[str]) -> Floats:
        """A row of length 1 for each. Each core takes batches of equally many tokens."""
        tokens = [own.ids or [0] for own in self._tokenizer.encode_batch(texts)]
        order, batches = sorted(range(len(texts)), key=lambda row: -len(tokens[row])), []
        for length, group in groupby(order, lambda row: len(tokens[row])):
            rows, step = list(group), max(BATCH // length, 1)
            batches += [rows[start : start + step] for start in range(0, len(rows), step)]
        table = np.empty((len(texts), self.width), np.float32)

        def fill(rows: list[int]) -> None:
            table[rows] = self._pooled([tokens[row] for row in rows])

        side_by_side(fill, batches)
        return table

    def _pooled(self, tokens: list[list[int]]) -> Floats:
        ids = np.array(tokens, np.int64)
        given = {"input_ids": ids, "attention_mask": 0 * ids + 1, "token_type_ids": 0 * ids}
        (found,) = self._session.run([self._output], {name: given[name] for name in self._inputs})
        if found.ndim == 3:
            found = found[:, 0] if self._first_token else found.mean(axis=1)
        return found / np.linalg.norm(found, axis=1, keepdims=True).clip(min=1e-12)


def load(name: str) -> TextModel:
    """A process keeps the last one, while its files stay the same."""
    if not all(map(find_spec, _LIBRARIES)):
        raise InputError(
            "--text-model needs libraries that are missing: install graphkin with its `text` extra."
        )
    files = files_of(name)
    try:
        return _loaded(*((file, file.stat().st_size, file.stat().st_mtime_ns) for file in files))
    except Exception as error:  # ONNX Runtime's errors have no common base
        cause = cut(" ".join(str(error).split()), 160)
        raise InputError(
            f"The text model {shown(name)} is damaged, or does not embed text ({cause}): get it "
            f"again, or choose one such as {ENGLISH}."
        ) from None


def files_of(name: str) -> list[Path]:
    folder = Path(os.path.expanduser(name))
    if not (files := _files(folder if os.path.isdir(folder) else _downloaded(name))):
        raise InputError(
            f"The text model {shown(name)} lacks {_GRAPHS[0]} or {_TOKENIZER}: choose one in the "
            f"ONNX format, such as {ENGLISH}."
        )
    return files


@lru_cache(maxsize=1)
def _loaded(*stamped: tuple[Path, int, int]) -> TextModel:
    graph, tokenizer, *pooling = (file.read_bytes() for file, _, _ in stamped)
    return TextModel(graph, tokenizer, pooling[0] if pooling else b"{}")


def _files(folder: Path) -> list[Path]:
    """The graph, the tokenizer and any pooling; none, unless it has the first two."""
    graphs = [name for name in _GRAPHS if os.path.isfile(folder / name)]
    if not graphs or not os.path.isfile(folder / _TOKENIZER):
        return []
    names = graphs[0], _TOKENIZER, _POOLING
    return [folder / name for name in names if os.path.isfile(folder / name)]


def _downloaded(name: str) -> Path:
    """A model that is at hand is never asked for again, so it does not change overnight."""
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    os.environ.setdefault("HF_HUB_DISABLE_PROGRESS_BARS", "1")
    from huggingface_hub import errors, snapshot_download

    wanted = [*_GRAPHS, _TOKENIZER, _POOLING]
    unknown = InputError(
        f"The text model {shown(name)} is neither a folder nor a model that Hugging Face gives "
        f"out: check its name, which is like {ENGLISH}."
    )
    with suppress(OSError, ValueError):
        folder = Path(snapshot_download(name, allow_patterns=wanted, local_files_only=True))
        if _files(folder):
            return folder
    try:
        folder = Path(snapshot_download(name, allow_patterns=wanted))
    except errors.HFValidationError:
        raise unknown from None
    except Exception as error:  # those of the HTTP client pass through
        answers = (getattr(own, "response", None) for own in (error, error.__cause__))
        if any(answer is not None and answer.status_code in (401, 403, 404) for answer in answers):
            raise unknown from None
        raise AccessError(
            f"The text model {shown(name)} could not be downloaded ({type(error).__name__}): check "
            "the way to Hugging Face and the room on the disk, or give a folder that holds it."
        ) from None
    log.info("Downloaded the text model %s.", shown(name))
    return folder
