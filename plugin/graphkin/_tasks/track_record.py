"""The track record: what graphkin had said of the nodes that have since become seeds."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats, Mask
from graphkin._base.wording import count
from graphkin._db.cypher.entries import STEPS
from graphkin._db.ledger.entries import COUNTED
from graphkin._db.ledger.ownership import Standing
from graphkin._db.read.stored import exact
from graphkin._network.network import Network
from graphkin._tasks import comparison

DEVIATIONS, LEAST_GAP = 3.0, 0.02
"""The claim and the agreement part if they lie so many standard errors apart, and so far."""


@dataclass(frozen=True, eq=False)
class TrackRecord:
    """Each class that had been written on the `counted` nodes: how sure, and whether it agrees."""

    counted: Mask
    claimed: Floats
    agrees: Mask

    @classmethod
    def of(cls, network: Network, standing: Standing) -> "TrackRecord | None":
        """A node's entry has a flag from the first run at which it is a seed."""
        selected, classes = standing.selected, network.classes
        stored, written = selected.seen.stored, selected.entries.rows
        new = (classes.given >= 0) & (written["suspect"] == -1) & (selected.ours | selected.edited)
        if not new.any() or any(output.gives_seeds for output in network.outputs):
            return None
        new &= ~standing.of_other_jobs
        if (confidences := stored.confidences) is None:
            rows = np.flatnonzero(new & (written["community"] >= 0))
            places = {exact(value): place for place, value in enumerate(classes.values)}
            known = [places.get(exact(value), len(places)) for value in selected.entries.classes]
            rows = rows[written["community"][rows] < len(known)]
            said = np.array(known, np.intp)[written["community"][rows]]
            claimed = written["confidence"][rows] / STEPS
        else:  # the ledger has only a list's checksum, so an edited one is lost
            held = comparison.held(stored, new & selected.ours, classes.values)
            whole = np.flatnonzero((held.sizes > 0) & (held.sizes == confidences.sizes))
            held, claimed = held[whole], confidences[whole].items
            rows, said = whole[held.rows], held.items
        if not len(rows):
            return None
        nodes, given = classes.seed_table.lists(len(classes.values) + 1)
        agrees = given[np.searchsorted(nodes, rows), said]
        if not classes.seed_table.multi:
            agrees = classes.given[rows] == said
        return cls(np.bincount(rows, minlength=len(new)) > 0, claimed, agrees)

    @property
    def facts(self) -> dict[str, Any]:
        """As in the JSON."""
        return {
            "seeds": int(self.counted.sum()),
            "agreement": round(float(self.agrees.mean()), 4),
            "claimed": round(float(self.claimed.mean()), 4),
        }

    def warnings(self, noise: float) -> list[str]:
        """A share `noise` of the new seeds may be wrong, which would lower the agreement."""
        claimed, agreement = float(self.claimed.mean()), float(self.agrees.mean())
        due = self.claimed * (1 - noise * (agreement < claimed))
        error = math.sqrt(float(due @ (1 - due)) + 1) / len(due)
        gap = (due.mean() - agreement) * np.sign(claimed - agreement)
        if gap <= max(DEVIATIONS * error, LEAST_GAP):
            return []
        return [
            f"The track record parts from the claim by more than chance: {agreement:.0%} of the "
            f"classes agree with {count(self.facts['seeds'], 'new seed')}, at a mean confidence of "
            f"{claimed:.0%}. The confidence was too {'high' if agreement < claimed else 'low'}, or "
            "the new seeds are a biased sample, as corrections are. `graphkin suggest --audit 100` "
            "draws a fair one."
        ]

    def marked(self, standing: Standing) -> Standing:
        """An edited node's entry is never written anew, so it is marked as counted."""
        own = standing.selected
        flags = np.where(self.counted & own.edited, COUNTED, own.entries.rows["suspect"])
        return replace(standing, selected=replace(own, entries=own.entries.but(suspect=flags)))
