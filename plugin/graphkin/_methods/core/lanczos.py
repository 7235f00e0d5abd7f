"""The Lanczos process in bounded memory, and the lowest eigenvalue that it finds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._graph.threads import in_pieces

Product = Callable[[Floats], Floats]
"""A symmetric matrix, as a function that returns a new array."""

MAX_STEPS = 1500
"""The cap on one process. Only graphs like very long chains come near it."""

KEPT_BYTES = 64 << 20, 192
"""The basis is kept up to so many bytes in all, or a row if that is more. The rest is redone."""


def dot(x: Floats, y: Floats) -> float:
    """`xᵀy`, summed in pairs: accurate in single precision, and with no BLAS threads."""
    return float((x * y).sum())


def norm(x: Floats) -> float:
    return dot(x, x) ** 0.5


def generic_vector(size: int, dtype: np.dtype[np.floating[Any]]) -> Floats:
    """A fixed vector that shares no symmetry of the graph, and so misses no eigenvector."""
    return np.random.default_rng(0).standard_normal(size, np.float32).astype(dtype, copy=False)


def _add(target: Floats, weight: float, other: Floats) -> None:
    def add(rows: slice) -> None:
        target[rows] += weight * other[rows]

    in_pieces(add, len(target), 2 * target[0].size)


class Lanczos:
    """A basis `V` of the Krylov space of `C` and `start`, in which `C` is a tridiagonal `T`.

    `C` is symmetric in the `inner` product. A `start` with several columns is one long vector (the
    global Lanczos process), so each column gets the same polynomial in `C`.

    The basis is not orthogonalised again. Rounding then makes `T` repeat the eigenvalues that have
    converged, which costs some steps but moves neither the lowest one nor a linear solution.
    SciPy's `eigsh` does not hand out `T`, from which any function of `C` follows at no more cost.
    """

    def __init__(
        self,
        product: Product,
        start: Floats,
        *,
        keep_basis: bool = True,
        inner: Callable[[Floats, Floats], float] = dot,
    ) -> None:
        self._product, self._inner = product, inner
        self._diagonal: list[float] = []
        self._couplings: list[float] = []
        self.length = inner(start, start) ** 0.5
        self._kept = [start / (self.length or 1)]
        room = max(KEPT_BYTES[0], KEPT_BYTES[1] * len(start)) // start.nbytes
        self._room = max(room * keep_basis, 2)
        self.spent = False
        """Whether the last step found next to nothing new."""

    @property
    def steps(self) -> int:
        return len(self._diagonal)

    def extend(self) -> Iterator[Floats]:
        """Take step after step from the start, and give each vector once `T` has its row."""
        previous = current = self._kept[0]
        coupling, largest = 0.0, 0.0
        rounding = 4 * float(np.finfo(current.dtype).eps)
        while True:
            ahead = self._product(current)
            _add(ahead, -coupling, previous)
            diagonal = self._inner(ahead, current)
            _add(ahead, -diagonal, current)
            coupling = self._inner(ahead, ahead) ** 0.5
            largest = max(largest, abs(diagonal), coupling)
            exhausted = coupling <= rounding * largest
            self.spent = coupling <= rounding**0.5 * largest
            self._diagonal.append(diagonal)
            self._couplings.append(0.0 if exhausted else coupling)
            yield current
            if exhausted:
                return
            ahead /= coupling
            previous, current = current, ahead
            if len(self._kept) < self._room:
                self._kept.append(current)

    def grow(self, steps: int) -> Iterator[None]:
        """Take up to `steps` steps, and pause whenever it is worth testing for convergence."""
        pause = 1
        for step, _ in zip(range(1, steps + 1), self.extend(), strict=False):
            if step in (pause, steps) or self.spent:
                pause = step + 1 + step // 16
                yield

    def tridiagonal(self) -> tuple[Floats, Floats]:
        """The diagonal of `T`, and the one beside it."""
        return np.array(self._diagonal), np.array(self._couplings[:-1])

    def spectrum(self, *, lowest_only: bool = False) -> tuple[Floats, Floats]:
        """The eigenvalues of `T`, in rising order, and its eigenvectors as columns."""
        from scipy.linalg import eigh_tridiagonal  # `auto` on a large graph never needs it

        select = "i" if lowest_only else "a"
        try:
            return eigh_tridiagonal(*self.tridiagonal(), select=select, select_range=(0, 0))
        except np.linalg.LinAlgError:
            # `stemr`, the default of older SciPy, can give up on repeated eigenvalues. The QR
            # method is slower, and does not mind them.
            values, vectors = eigh_tridiagonal(*self.tridiagonal(), lapack_driver="stev")
            return (values[:1], vectors[:, :1]) if lowest_only else (values, vectors)

    def residual(self, h: Floats) -> float:
        """`‖CVh − VTh‖`: what the space lacks for the vector with the coordinates `h`."""
        return self._couplings[-1] * abs(float(h[-1]))

    def combine(self, h: Floats) -> Floats:
        """`Vh`."""
        total = np.zeros_like(self._kept[0])
        for weight, vector in zip(h.tolist(), self._basis(), strict=False):
            _add(total, weight, vector)
        return total

    def _basis(self) -> Iterator[Floats]:
        yield from self._kept
        previous, current = self._kept[-2:]
        for step in range(len(self._kept) - 1, self.steps - 1):
            ahead = self._product(current)
            _add(ahead, -self._couplings[step - 1], previous)
            _add(ahead, -self._diagonal[step], current)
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
