"""How long the bar stands still, and how long a cancel waits, in every algorithm.

Each case runs in this process with all its outputs. Gaps are in CPU seconds of the process. A rise
is one that QGIS passes on, which takes a tenth of a per cent. Arguments name the cases to run.
"""

from __future__ import annotations

import os
import sys
import tempfile
import threading
import time
import traceback
from collections import Counter
from pathlib import Path

from qgis import core as qgs

from ..processing.algorithm import Algorithm
from ..processing.provider import Provider
from .large_cases import Cases

LONGEST_GAP_S = 2.0
_SAMPLE_S = 0.05
_PACKAGE = Path(__file__).parent.parent
_NO_PLACES = ("benchmarks", "core/progress.py")


class Gaps:
    """The longest time between two events."""

    def __init__(self) -> None:
        self._last_s = time.process_time()
        self.longest_s, self.end_s = 0.0, self._last_s

    def mark(self, *_: object) -> None:
        now_s = time.process_time()
        if now_s - self._last_s > self.longest_s:
            self.longest_s, self.end_s = now_s - self._last_s, now_s
        self._last_s = now_s


class Watch(qgs.QgsProcessingFeedback):
    """Times the rises of the bar and the looks at the cancel flag, and samples where the run is."""

    def __init__(self) -> None:
        super().__init__(False)
        self.rises, self.looks = Gaps(), Gaps()
        self._highest = 0.0
        self._samples: list[tuple[float, float, str]] = []  # end, CPU seconds, place
        self._ended = threading.Event()
        threading.Thread(target=self._sample, args=[threading.get_ident()], daemon=True).start()

    def isCanceled(self) -> bool:
        self.looks.mark()
        return False

    def setProgress(self, percent: float) -> None:
        if int(10 * percent) > int(10 * self._highest):
            self._highest = percent
            self.rises.mark()

    def end(self) -> None:
        self.rises.mark()
        self.looks.mark()
        self._ended.set()

    def described(self, gaps: Gaps) -> str:
        """The longest gap, with the places in the code that took most of it."""
        spent: Counter[str] = Counter()
        for end_s, seconds, place in self._samples:
            if 0 <= gaps.end_s - (end_s - seconds / 2) <= gaps.longest_s:
                spent[place] += round(1000 * seconds)
        verdict = " MISSED" if gaps.longest_s > LONGEST_GAP_S else ""
        places = [f"\n        {ms / 1000:.1f} s in {place}" for place, ms in spent.most_common(3)]
        return f"{gaps.longest_s:.2f} s{verdict}{''.join(places)}"

    def _sample(self, thread: int) -> None:
        last_s = time.process_time()
        while not self._ended.wait(_SAMPLE_S):
            calls = [
                f"{Path(name).name}:{line}"
                for frame, line in traceback.walk_stack(sys._current_frames()[thread])
                for _, ours, name in [frame.f_code.co_filename.rpartition(f"{_PACKAGE}{os.sep}")]
                if ours and not name.startswith(_NO_PLACES)
            ]
            now_s = time.process_time()
            self._samples.append((now_s, now_s - last_s, " < ".join(calls[:4]) or "QGIS"))
            last_s = now_s


def measure(provider: Provider, cases: Cases, case: str) -> None:
    """Run a case, whose name starts with that of its algorithm, and print its gaps."""
    parameters = getattr(cases, case)()
    if parameters is None:
        return
    algorithm = provider.algorithm(case.partition("_")[0]).create()
    parameters = {name: str(v) if isinstance(v, Path) else v for name, v in parameters.items()}
    with tempfile.TemporaryDirectory() as folder:
        for output in algorithm.destinationParameterDefinitions():
            name = output.name()
            parameters.setdefault(name, f"{folder}/{name}.{output.defaultFileExtension()}")
        start_s, watch = time.process_time(), Watch()
        algorithm.run(parameters, qgs.QgsProcessingContext(), watch, {}, False)
        watch.end()
    print(f"{case}, {time.process_time() - start_s:.1f} s")
    print(f"    bar {watch.described(watch.rises)}")
    print(f"    cancel {watch.described(watch.looks)}", flush=True)


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        app, provider = qgs.QgsApplication([], False, folder), Provider()
        app.initQgis()
        app.processingRegistry().addProvider(provider)
        every = [name for name in vars(Cases) if not name.startswith("_")]
        own = [each for each in provider.algorithms() if isinstance(each, Algorithm)]
        if missing := {each.name() for each in own} - set(every):
            raise SystemExit(f"Add a case to large_cases.py for {', '.join(sorted(missing))}.")
        cases = Cases(Path(folder))
        for case in sys.argv[1:] or every:
            measure(provider, cases, case)
    os._exit(0)  # QGIS may crash when Python tears it down.


if __name__ == "__main__":
    main()
