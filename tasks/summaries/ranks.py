"""Each country's chance of each rank. A cell has the square of the number of countries, so they wait on disk."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from estimators.data import Array
from tasks.store.tables import SCHEMAS

_FIELD = SCHEMAS["cross_country"].field("ranks")
_POSITION = SCHEMAS["cross_country"].get_field_index("ranks")
_PIECE_ENTRIES = 300_000


def rank_probabilities(draws: Array) -> Array:
    """(country, rank) from `draws` (country, draw). The largest comes first, and countries that tie share equally."""
    from scipy.stats import rankdata  # slow to import

    countries, count = draws.shape
    above = rankdata(-draws, "min", axis=0).astype(int) - 1
    tied = rankdata(-draws, "max", axis=0).astype(int) - above
    first_cell = countries * np.arange(countries)[:, None] + above
    totals = np.zeros(countries**2)
    for offset in range(tied.max()):
        sharing = tied > offset
        totals += np.bincount(first_cell[sharing] + offset, 1 / tied[sharing], countries**2)
    return totals.reshape(countries, countries) / count


class RankShelf:
    """Takes the `ranks` out of rows of `cross_country` while those are gathered and sorted, and then puts them back."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._entries: list[int] = []  # of each cell on the shelf

    def take_from(self, rows: pa.Table) -> pa.Table:
        """The rows, with a place on the shelf where they had ranks."""
        ranks = rows["ranks"].combine_chunks()
        places = np.full(len(rows), -1)
        for row in np.flatnonzero(ranks.is_valid()):
            places[row] = len(self._entries)
            self._entries.append(len(ranks[row]))
            cell = pa.record_batch([ranks.slice(row, 1)], pa.schema([_FIELD]))
            (self._folder / str(places[row])).write_bytes(cell.serialize())
        return rows.set_column(_POSITION, "ranks", pa.array(places, mask=places < 0))

    def put_back(self, rows: pa.Table) -> Iterator[pa.Table]:
        """The rows in order, in pieces of bounded size."""
        places = rows["ranks"].fill_null(-1).to_numpy()
        entries = np.array([*self._entries, 0])[places].cumsum()
        cuts = np.flatnonzero(np.diff(entries // _PIECE_ENTRIES)) + 1
        for first, stop in zip([0, *cuts], [*cuts, len(rows)], strict=True):
            has_ranks = places[first:stop] >= 0
            cells = [pa.array([], _FIELD.type), *map(self._read, places[first:stop][has_ranks])]
            ranks = pa.concat_arrays(cells).take(pa.array(has_ranks.cumsum() - 1, mask=~has_ranks))
            yield rows.slice(first, stop - first).set_column(_POSITION, _FIELD, ranks)

    def _read(self, place: int) -> pa.Array:
        content = pa.py_buffer((self._folder / str(place)).read_bytes())
        return pa.ipc.read_record_batch(content, pa.schema([_FIELD]))["ranks"]
