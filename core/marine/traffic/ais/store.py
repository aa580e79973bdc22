"""Holds the reports of AIS files on disk, and gives them back a few whole ships at a time."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....progress import Progress
from .csv_rows import csv_reports
from .files import texts_in
from .nmea import nmea_reports
from .reports import NO_PLACE, REPORT, UNITS_PER_DEG, Account
from .text import LATEST_S

MOST_REPORTS_AT_ONCE = 4_000_000
_USUAL_REPORTS_AT_ONCE = 250_000
_BUCKETS = 1021  # a prime, by which MMSIs are dealt out evenly
_IN_MEMORY_BYTES = 16 * 2**20
_SAMPLE = 200  # positions of each block
_SENTENCE = re.compile(rb"![^,\n]{2}VD[MO],")
_RAW = np.dtype((np.void, REPORT.itemsize))  # NumPy moves these faster than records.


class ReportStore:
    """Reports in a file, each block sorted into buckets by MMSI."""

    def __init__(self, file: IO[bytes]) -> None:
        self.account = Account()
        self.first_s, self.last_s = LATEST_S, 0
        self.is_hour_heard = np.zeros(LATEST_S // 3600 + 1, bool)
        self._file = file
        self._borders = [np.zeros(_BUCKETS + 1, int)]  # of the buckets in each block
        self._samples: list[Array] = []

    def add(self, reports: Array) -> None:
        """Keep a block of `REPORT`s."""
        bucket = (reports["mmsi"] % _BUCKETS).astype(np.uint16)
        self._file.write(reports.view(_RAW)[np.argsort(bucket, kind="stable")].tobytes())
        counts = np.bincount(bucket, minlength=_BUCKETS)
        self._borders.append(self._borders[-1][-1] + np.append(0, counts.cumsum()))
        placed = np.flatnonzero(reports["lat"] != NO_PLACE)
        if len(placed):
            time_s = reports["time_s"][placed]
            self.first_s = min(self.first_s, int(time_s.min()))
            self.last_s = max(self.last_s, int(time_s.max()))
            self.is_hour_heard[time_s // 3600] = True
            self._samples.append(reports[placed[:: 1 + len(placed) // _SAMPLE]])

    def sample_deg(self) -> tuple[Array, Array]:
        """Return the longitudes and latitudes of some positions from all over the files."""
        sample = np.concatenate(self._samples)
        return sample["lon"] / UNITS_PER_DEG, sample["lat"] / UNITS_PER_DEG

    def batches(self, progress: Progress) -> Iterator[tuple[Array, Progress]]:
        """Yield all the reports of some ships at a time, by MMSI and then time, with a stage."""
        borders = np.array(self._borders)
        before = (borders - borders[:, :1]).sum(axis=0)
        if np.diff(before).max() > MOST_REPORTS_AT_ONCE:
            raise InputError(
                f"AIS: a few MMSIs have over {MOST_REPORTS_AT_ONCE:,} reports between them, which "
                "is the limit. Check the column of the MMSI, or take a shorter time."
            )
        cuts = np.flatnonzero(np.diff(before[:-1] // _USUAL_REPORTS_AT_ONCE, prepend=-1))
        for (first, last), stage in progress.shared(list(zip(cuts, [*cuts[1:], _BUCKETS]))):
            pieces = []
            for start, end in borders[:, [first, last]].tolist():
                self._file.seek(start * REPORT.itemsize)
                pieces.append(self._file.read((end - start) * REPORT.itemsize))
            reports = np.frombuffer(b"".join(pieces), REPORT)
            key = reports["mmsi"].astype(np.int64) << 32 | reports["time_s"]
            if len(key):
                yield reports.view(_RAW)[np.argsort(key, kind="stable")].view(REPORT), stage


@contextmanager
def read_ais(paths: Sequence[Path], progress: Progress) -> Iterator[ReportStore]:
    """Read AIS files in one pass, into a store that lasts as long as the `with` block."""
    with SpooledTemporaryFile(_IN_MEMORY_BYTES) as file:
        store = ReportStore(file)
        for name, blocks in texts_in(paths, progress):
            for reports in _reports(name, blocks, store.account):
                store.add(reports)
        if not store.last_s:
            rows = "; ".join(f"{n:,} {why}" for why, n in store.account.other_rows.items())
            raise InputError(
                f"AIS: no row gives a ship's position and time ({rows or 'there are no rows'}). "
                "Times must read as 2023-01-31T23:59:00, or in the Danish column Timestamp as "
                "31/01/2023 23:59:00. NMEA needs a tag block or a $PGHP line for its times."
            )
        yield store


def _reports(name: str, blocks: Iterator[bytes], account: Account) -> Iterator[Array]:
    first = next(blocks, b"")
    if _SENTENCE.search(first, 0, 100_000):
        yield from nmea_reports(name, chain([first], blocks), account)
    elif first:
        yield from csv_reports(name, first, blocks, account)
