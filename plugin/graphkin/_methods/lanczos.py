"""The Lanczos process in bounded memory, and the lowest eigenvalue that it finds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats

Product = Callable[[Floats], Floats]
"""A symmetric matrix, as a function that returns a new vector."""

MAX_STEPS = 1500
"""The cap on one process. Only graphs like very long chains come near it."""

KEPT_VECTORS, KEPT_BYTES = 48, 64_000_000
"""The basis is held up to the larger of these; the rest is computed again when it is needed."""


def dot(x: Floats, y: Floats) -> float:
    """`xᵀy`, summed in pairs: accurate in single precision, and with no BLAS threads."""
    return float((x * y).sum())


def norm(x: Floats) -> float:
    return dot(x, x) ** 0.5


def generic_vector(size: int, dtype: np.dtype[np.floating[Any]]) -> Floats:
    """A fixed vector that shares no symmetry of the graph, and so misses no eigenvector."""
    return np.random.default_rng(0).standard_normal(size, np.float32).astype(dtype, copy=False)


class Lanczos:
    """A basis `V` of the Krylov space of `C` and `start`, in which `C` is a tridiagonal `T`.

    The basis is not orthogonalised again. Rounding then makes `T` repeat the eigenvalues that have
    converged, which costs some steps but moves neither the lowest one nor a linear solution.
    """

    def __init__(self, product: Product, start: Floats, *, keep_basis: bool = True) -> None:
        self._product = product
        self._diagonal: list[float] = []
        self._couplings: list[float] = []
        self._kept = [start / norm(start)]
        self._room = max(KEPT_VECTORS, KEPT_BYTES // start.nbytes) if keep_basis else 2

    @property
    def steps(self) -> int:
        return len(self._diagonal)

    def grow(self, steps: int) -> Iterator[None]:
        """Take up to `steps` steps, and pause whenever it is worth testing for convergence."""
        previous = current = self._kept[0]
        coupling, largest, pause = 0.0, 0.0, 1
        rounding = 4 * float(np.finfo(current.dtype).eps)
        for step in range(1, steps + 1):
            ahead = self._product(current)
            ahead -= coupling * previous
            diagonal = dot(ahead, current)
            ahead -= diagonal * current
            coupling = norm(ahead)
            largest = max(largest, abs(diagonal), coupling)
            exhausted = coupling <= rounding * largest
            self._diagonal.append(diagonal)
            self._couplings.append(0.0 if exhausted else coupling)
            if not exhausted:
                ahead /= coupling
                previous, current = current, ahead
                if len(self._kept) < self._room:
                    self._kept.append(current)
            if step in (pause, steps) or coupling <= rounding**0.5 * largest:
                pause = step + 1 + step // 16
                yield
            if exhausted:
                return

    def spectrum(self, *, lowest_only: bool = False) -> tuple[Floats, Floats]:
        """The eigenvalues of `T`, in rising order, and its eigenvectors as columns."""
        from scipy.linalg import eigh_tridiagonal  # `auto` on a large graph never needs it

        return eigh_tridiagonal(
            np.array(self._diagonal),
            np.array(self._couplings[:-1]),
            select="i" if lowest_only else "a",
            select_range=(0, 0),
        )

    def residual(self, h: Floats) -> float:
        """`‖CVh − VTh‖`: what the space lacks for the vector with the coordinates `h`."""
        return self._couplings[-1] * abs(float(h[-1]))

    def combine(self, h: Floats) -> Floats:
        """`Vh`."""
        total = np.zeros_like(self._kept[0])
        for weight, vector in zip(h.tolist(), self._basis(), strict=False):
            total += weight * vector
        return total

    def _basis(self) -> Iterator[Floats]:
        yield from self._kept
        previous, current = self._kept[-2:]
        for step in range(len(self._kept) - 1, self.steps - 1):
            ahead = self._product(current)
            ahead -= self._couplings[step - 1] * previous
            ahead -= self._diagonal[step] * current
            ahead /= self._couplings[step]
            previous, current = current, ahead
            yield current


@dataclass(frozen=True)
class Eigenpair:
    """An eigenvalue, with a function that computes its unit eigenvector."""

    value: float
    vector: Callable[[], Floats]
    converged: bool


def lowest(
    product: Product, start: Floats, tolerance: float, steps: int, *, keep_basis: bool
) -> Eigenpair:
    """The lowest eigenpair, to a residual of `tolerance` times the eigenvalue (or times 1)."""
    space = Lanczos(product, start, keep_basis=keep_basis)
    for _ in space.grow(steps):
        values, vectors = space.spectrum(lowest_only=True)
        value, h = float(values[0]), vectors[:, 0]
        if converged := space.residual(h) <= tolerance * max(abs(value), 1):
            break

    def vector() -> Floats:
        found = space.combine(h)
        return found / norm(found)

    return Eigenpair(value, vector, converged)
