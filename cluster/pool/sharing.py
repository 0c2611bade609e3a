"""Sharing a cluster among runs. Ray gives a CPU to whoever asked first, and an actor keeps it for good.

So each run posts how many workers it wants and holds. While one holds less than its fair share, the others shrink to
theirs, as their tasks end.
"""

import math
import secrets
from collections.abc import Mapping

from cluster.pool.vocabulary import Actors, Demand

_SILENT_SECONDS = 15.0  # after which a run's demand no longer counts


def fair_shares(places: int, wants: Mapping[str, int]) -> dict[str, int]:
    """Equal shares, but none above what is wanted. Where they do not divide, the runs with least to do get more."""
    shares = {}
    for position, run in enumerate(sorted(wants, key=lambda run: (wants[run], run))):
        shares[run] = min(wants[run], math.ceil(places / (len(wants) - position)))
        places -= shares[run]
    return shares


class Sharing:
    def __init__(self, actors: Actors) -> None:
        self._actors = actors
        self._name = secrets.token_hex(8)
        self._beat = 0
        self._heard: dict[str, tuple[int, float]] = {}  # each run's last beat, and when it was first seen

    def allowance(self, places: int, wants: int, holds: int, now: float) -> float:
        """How many workers this run may have. There is no limit while every other has its share."""
        self._beat += 1
        demands = self._actors.exchange(self._name, Demand(wants, holds, self._beat))
        for run, demand in demands.items():
            if run not in self._heard or self._heard[run][0] != demand.beat:
                self._heard[run] = demand.beat, now
        silent = [run for run in demands if now - self._heard[run][1] > _SILENT_SECONDS]
        self._actors.withdraw(silent)
        live = {run: demand.wants for run, demand in demands.items() if run not in silent}
        shares = fair_shares(places, live | {self._name: wants})
        others_wait = any(demands[run].holds < share for run, share in shares.items() if run != self._name)
        return shares[self._name] if others_wait else math.inf

    def leave(self) -> None:
        self._actors.withdraw([self._name])
