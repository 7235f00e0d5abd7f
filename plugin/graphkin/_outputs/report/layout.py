"""Positions for the drawing: nodes repel, links pull, and each community holds together."""

import numpy as np

from graphkin._base.arrays import Floats, Integers

WIDTH, HEIGHT, MARGIN = 1080, 520, 30
STEPS = 150

GRAVITY = np.array([0.32, 1.0])
"""The pull to the middle. It is weaker along the page, so that the drawing fills a wide frame."""

COHESION, SPRING = 2.2, 3.0
"""The pull of a node's community, and that of all its links together."""


def layout(groups: Integers, sources: Integers, targets: Integers) -> Floats:
    """Each node's x and y in the frame. `groups` holds the nodes' communities."""
    size = len(groups)
    _, group, members = np.unique(groups, return_inverse=True, return_counts=True)
    angle = 2 * np.pi * group / len(members)
    at = np.column_stack([2 * np.cos(angle), np.sin(angle)])
    at += np.random.default_rng(0).normal(0, 0.2, at.shape)

    springs = np.zeros((size, size), np.float32)
    springs[sources, targets] = springs[targets, sources] = 1
    degrees = np.maximum(springs.sum(axis=1), 1)
    springs *= SPRING / np.sqrt(np.outer(degrees, degrees))
    springs[group[:, None] != group] *= 0.25
    for reach in np.geomspace(0.3, 0.004, STEPS):
        x, y = at.astype(np.float32).T
        # The push between two nodes, less the pull, for each unit of their distance.
        push = 1 / (size * ((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2) + 0.01) - springs
        np.fill_diagonal(push, 0)
        centres = np.column_stack([np.bincount(group, x), np.bincount(group, y)]) / members[:, None]
        force = push.sum(axis=1)[:, None] * at - push @ at.astype(np.float32)
        force += COHESION * (centres[group] - at) - GRAVITY * at
        at += force * np.minimum(0.15, reach / (np.hypot(*force.T) + 1e-9))[:, None]

    low, high = at.min(axis=0), at.max(axis=0)
    frame = np.array([WIDTH, HEIGHT])
    zoom = (frame - 2 * MARGIN) / np.maximum(high - low, 1e-9)
    return frame / 2 + (at - (low + high) / 2) * np.minimum(zoom, 1.4 * zoom.min())
