"""Times two things side by side in one run, and prints their medians, ratio and peak memory."""

from __future__ import annotations

import compileall
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
REPEATS = int(os.environ.get("ISORISK_REPEATS", "3"))
# A process starts with the peak memory of its parent, so a small one stands between.
_METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
"""


@dataclass(frozen=True)
class Cost:
    """What one run took. Peak memory is known only for a run in a process of its own."""

    seconds: float
    peak_mib: float | None = None

    def __str__(self) -> str:
        memory = "" if self.peak_mib is None else f", {self.peak_mib:.0f} MiB"
        return f"{self.seconds:.2f} s{memory}"


Job = Callable[[], Cost]


def real_data() -> Path | None:
    """The folder of real data. Without it, the cases that need it are skipped."""
    folder = os.environ.get("ISORISK_DATA", "")
    if folder and Path(folder).is_dir():
        return Path(folder)
    print("Skipped: ISORISK_DATA does not name the folder of real data.")
    return None


def metered(command: list[str], in_cpu_seconds: bool = False) -> Cost:
    """Run a command, and return its wall time or its CPU time, and its peak memory."""
    meter = [sys.executable, "-S", "-c", _METER, *command]
    done = subprocess.run(meter, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
    wall_s, cpu_s, peak_mib = map(float, done.stdout.splitlines()[-1].split())
    return Cost(cpu_s if in_cpu_seconds else wall_s, peak_mib)


@cache
def launcher(checkout: Path) -> str:
    """Return a checkout's script for qgis_process, with its code compiled as after a first run."""
    for package in ("core", "processing", "ui"):
        compileall.compile_dir(checkout / package, quiet=1)
    return str(checkout / "scripts" / "qgis_process.sh")


def qgis_process(algorithm: str, *options: str, **parameters: object) -> Job:
    """A whole run of qgis_process, from its start to its end."""
    command = [launcher(ROOT), "run", algorithm, *options, "--"]
    command += [f"{name}={value}" for name, value in parameters.items()]
    return lambda: metered(command)


def call(function: Callable[[], object], scale: float = 1.0) -> Job:
    """A call in this process. ``scale`` extends the time of a sample to that of the whole."""

    def job() -> Cost:
        start = time.perf_counter()
        function()
        return Cost((time.perf_counter() - start) * scale)

    return job


def compare(case: str, ours: Job, other: Job, at_most: float | None = None) -> tuple[Cost, Cost]:
    """Run two jobs by turns, and print how the time of ours stands to that of the other."""
    first, second = map(_median, zip(*[(ours(), other()) for _ in range(REPEATS)]))
    print_ratio(case, first, second, at_most)
    return first, second


def print_ratio(case: str, first: Cost, second: Cost, at_most: float | None = None) -> None:
    """Print two costs and the ratio of their times, and whether that meets a target."""
    ratio = first.seconds / second.seconds
    verdict = ""
    if at_most is not None:
        verdict = f" (target {at_most:.3g}: {'met' if ratio <= at_most else 'MISSED'})"
    print(f"{case}\n    {first} against {second}: ratio {ratio:.3g}{verdict}", flush=True)


def _median(costs: tuple[Cost, ...]) -> Cost:
    peaks = [cost.peak_mib for cost in costs if cost.peak_mib is not None]
    seconds = statistics.median(cost.seconds for cost in costs)
    return Cost(seconds, statistics.median(peaks) if peaks else None)
