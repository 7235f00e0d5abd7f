"""Features as blocks of dense coordinates: one for the plain numbers, one for each wide feature."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.special import ndtri

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.features import Feature, presence
from graphkin._graph.threads import in_pieces
from graphkin._methods.core.channels import inverse
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.sampling import in_order, signs, subsample
from graphkin._methods.features.scalers import Ranks, Standard, TfIdf, as_sparse

NARROW = 24
"""Up to so many columns are separate quantities. More are words, tags or an embedding."""
SEARCHED = 255
"""A longer list of numbers is an embedding, whose columns are not looked at one by one."""
WIDE_BLOCKS = 16
"""The most wide features with a block of their own, as the experts' cost grows with the square of
that number. The leading directions of the smaller ones join the plain numbers."""
EXACT = 4096
"""Up to so many rows or columns, the leading directions are found exactly."""


@dataclass(frozen=True)
class Block:
    """Coordinates that are centred, and 0 where a node has no value.

    Attributes:
        names: For each column, the property that it comes from.
        values: A row a node.
        present: The nodes that have a value.
        wide: Whether the columns are leading directions, largest first, and not quantities.
        words: For words and tags, their tf-idf in full.
    """

    names: list[str]
    values: Floats
    present: Mask
    wide: bool
    words: sp.csr_array | None = None


def make_blocks(
    features: Mapping[str, Feature], targets: Mask, rank: int, node_hashes: Integers
) -> list[Block]:
    blocks, narrow, wide = [], {}, {}
    for name, given in sorted(features.items()):
        feature, present = _canonical(given, node_hashes)
        if not present.any():
            continue
        if isinstance(feature, np.ndarray) and feature.shape[1] <= NARROW:
            narrow[name] = quantities(feature, present, targets), present
        else:
            wide[name] = feature, present
    largest = set(sorted(wide, key=lambda name: -wide[name][0].size)[:WIDE_BLOCKS])
    for name, (feature, present) in wide.items():
        reduce = embedding if isinstance(feature, np.ndarray) else _words
        if name in largest:
            blocks.append(reduce(name, feature, present, rank, node_hashes))
        else:
            values = reduce(name, feature, present, NARROW, node_hashes).values
            narrow[name] = values * values.shape[1] ** 0.5, present
    names = [name for name, (values, _) in narrow.items() for _ in values.T]
    if names:
        tables, masks = zip(*narrow.values(), strict=True)
        blocks.append(Block(names, np.hstack(tables), np.any(masks, axis=0), wide=False))
    return [block for block in blocks if block.values.any()]


def unit_rows(x: Floats) -> Floats:
    """Scale each row to length 1, in place."""
    x *= inverse(np.sqrt(np.einsum("nd,nd->n", x, x)))[:, None]
    return x


def sparse_if_mostly_zeros(feature: Feature, present: Mask, node_hashes: Integers) -> Feature:
    """Many columns that are mostly 0 are counts of words, even where they come as an array."""
    if not isinstance(feature, np.ndarray) or feature.shape[1] <= NARROW:
        return feature
    sample = feature[subsample(SAMPLE, np.flatnonzero(present), node_hashes)]
    return as_sparse(feature) if 0 < sample.size <= 2 * (sample == 0).sum() else feature


def _canonical(feature: Feature, node_hashes: Integers) -> tuple[Feature, Mask]:
    """Sparse for many columns of mostly zeros, and else dense, however the feature was given."""
    feature = sparse_if_mostly_zeros(feature, present := presence(feature), node_hashes)
    if isinstance(feature, np.ndarray):
        return feature, present
    present = presence(feature)
    used = np.bincount(feature.indices, minlength=feature.shape[1]) > 0
    feature = feature if used.all() else feature[:, used]
    cells = present.sum() * feature.shape[1]
    if feature.shape[1] > NARROW and 2 * feature.nnz <= cells:
        return feature, present
    return feature.toarray(), present


def quantities(table: Floats, present: Mask, targets: Mask) -> Floats:
    """Each column's ranks as normal scores, so that units and outliers do not matter."""
    rows = np.flatnonzero(present)
    columns = [_normal_scores(column, rows) for column in table.T]
    if not present[targets].all():
        columns.append(_normal_scores(present.astype(float), np.flatnonzero(targets)))
    kept = [column for column in columns if column.any()]
    return np.column_stack(kept) if kept else np.zeros((len(table), 0), np.float32)


def _normal_scores(column: Floats, rows: Integers) -> Floats:
    rows = rows[~np.isnan(column[rows])]
    scores = np.zeros(len(column), np.float32)
    distinct, level, counts = np.unique(column[rows], return_inverse=True, return_counts=True)
    if len(counts) > 1:
        ranks = Ranks(distinct.repeat(counts)[None]).transform(distinct[:, None])[:, 0]
        normal = ndtri((ranks * (len(rows) - 1) + 0.5) / len(rows))[level]
        # A rare value would get a huge score, and outweigh all the other columns.
        scores[rows] = (normal - normal.mean()) / max(normal.std(), 0.5)
    return scores


def sample_rows(count: int, rows: Integers, node_hashes: Integers) -> Integers:
    """The rows that axes are fitted to.

    Equally common values have directions that tie. Only rounding parts those, and it depends on the
    order of the sums.
    """
    return in_order(subsample(count, rows, node_hashes), node_hashes)


def embedding(name: str, table: Floats, present: Mask, rank: int, node_hashes: Integers) -> Block:
    chosen = sample_rows(SAMPLE, np.flatnonzero(present), node_hashes)
    standard = Standard.fit(table, chosen).transform
    pieces = in_pieces(lambda rows: standard(table[chosen[rows]]), len(chosen), table.shape[1])
    axes = _principal_axes(np.concatenate(pieces), rank)
    del pieces
    values = np.empty((len(table), axes.shape[1]), np.float32)

    def fill(rows: slice) -> None:
        values[rows] = standard(table[rows]) @ axes

    in_pieces(fill, *table.shape)
    values[~present] = 0
    return Block([name] * axes.shape[1], unit_rows(values), present, wide=True)


def _words(
    name: str, counts: sp.csr_array, present: Mask, rank: int, node_hashes: Integers
) -> Block:
    rows, words = np.flatnonzero(present), TfIdf.fit(counts).transform(counts)
    sample = words[chosen := sample_rows(5 * SAMPLE, rows, node_hashes)]
    # A word of one node alone joins no two nodes, and most distinct words are such.
    shared = np.bincount(sample.indices, minlength=sample.shape[1]) > 1
    if not shared.any():
        return Block([], np.zeros((len(present), 0), np.float32), present, wide=True)
    axes = _word_axes(sample[:, shared], rank + 1, node_hashes[chosen])
    values = words[:, shared] @ axes
    values -= values.sum(axis=0, dtype=np.float64) / len(rows)
    values[~present] = 0
    values = values @ _principal_axes(values[sample_rows(SAMPLE, rows, node_hashes)], rank)
    return Block([name] * values.shape[1], unit_rows(values), present, wide=True, words=words)


def _word_axes(words: sp.csr_array, rank: int, node_hashes: Integers) -> Floats:
    """The leading right singular vectors (Halko, Martinsson and Tropp 2011).

    scikit-learn's `randomized_svd` takes no start, and its own depends on the order of the rows.
    """
    from scipy.linalg import lu

    span = words.T @ signs(node_hashes, rank + 10)
    for _ in range(5):
        span = words.T @ (words @ lu(span, permute_l=True, check_finite=False)[0])
    basis = np.linalg.qr(span)[0]
    inside = words @ basis
    values, vectors = np.linalg.eigh((inside.T @ inside).astype(np.float64))
    kept = np.flatnonzero(values > 1e-7 * values[-1])[::-1][:rank]
    return basis @ vectors[:, kept].astype(np.float32)


def _principal_axes(centred: Floats, rank: int) -> Floats:
    """From the square of the table's shorter side, or by a random sketch where both are long."""
    rows, width = centred.shape
    least = 1e-6 * rows / width
    if min(rows, width) > EXACT:
        from sklearn.utils.extmath import randomized_svd

        _, roots, axes = randomized_svd(centred, rank, n_iter=5, random_state=0)
        return np.asarray(axes[roots**2 > least].T, np.float32)
    tall = centred if rows >= width else centred.T
    values, vectors = np.linalg.eigh((tall.T @ tall).astype(np.float64))
    # Centred rows span one direction less than their number, which rounding would hide.
    kept = np.flatnonzero(values > max(least, 1e-7 * values[-1] * (rows < width)))[::-1][:rank]
    if rows >= width:
        return vectors[:, kept].astype(np.float32)
    return tall @ (vectors[:, kept] / np.sqrt(values[kept])).astype(np.float32)
