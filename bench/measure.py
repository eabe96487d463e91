"""Runs whole processes, and reports their time and peak memory."""
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from inputs import Inputs

ROOT = Path(__file__).resolve().parent.parent
MB = 1 << 20


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_bytes: int
    output: str

    def cells(self) -> list[str]:
        return [f"{self.seconds:.2f} s", f"{self.cpu_seconds:.2f} s", f"{self.peak_bytes / MB:.0f} MB"]

    def then(self, later: "Cost") -> "Cost":
        peak = max(self.peak_bytes, later.peak_bytes)
        return Cost(self.seconds + later.seconds, self.cpu_seconds + later.cpu_seconds, peak, later.output)

    @staticmethod
    def middle(runs: Iterable["Cost"]) -> "Cost":
        """The median times, and the highest peak."""
        costs = list(runs)
        return Cost(median(cost.seconds for cost in costs), median(cost.cpu_seconds for cost in costs),
                    max(cost.peak_bytes for cost in costs), costs[-1].output)


@dataclass(frozen=True)
class Job:
    """A command, and the file or folder that it makes."""
    output: Path
    command: list[object]

    @property
    def is_installed(self) -> bool:
        return shutil.which(str(self.command[0])) is not None

    def afresh(self) -> Cost:
        """With no output yet, and nothing left for the disk to write."""
        shutil.rmtree(self.output) if self.output.is_dir() else self.output.unlink(missing_ok=True)
        os.sync()
        return run(*self.command)


@dataclass(frozen=True)
class Bench:
    program: Path
    inputs: Inputs
    folder: Path
    runs: int

    @property
    def store(self) -> Path:
        return self.folder / "store"

    def ours(self, *words: object, env: dict[str, str] | None = None) -> Cost:
        return run(self.program, *words, "--store", self.store, env=env)

    def ours_afresh(self, *words: object) -> Cost:
        return Cost.middle(in_turn(self.runs, self.job(*words))[0])

    def job(self, *words: object, output: Path | None = None) -> Job:
        """One of our commands. Its output is by default the store."""
        return Job(output or self.store, [self.program, *words, "--store", self.store])


def run(*command: object, env: dict[str, str] | None = None) -> Cost:
    """GNU time reads the peak: a child forked from this process would start with our own memory counted as its."""
    with tempfile.NamedTemporaryFile("r") as report:
        start = time.perf_counter()
        done = subprocess.run(["/usr/bin/time", "-o", report.name, "-f", "%U %S %M", *map(str, command)],
                              capture_output=True, text=True, env=os.environ | (env or {}))
        seconds = time.perf_counter() - start
        if done.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
        user, system, kilobytes = map(float, report.read().split())
    return Cost(seconds, user + system, int(kilobytes) * 1024, done.stdout)


def in_turn(runs: int, *jobs: Job) -> list[list[Cost]]:
    """Each job's runs. The jobs take turns, so that a slow minute of the machine is slow for all."""
    return [list(costs) for costs in zip(*([job.afresh() for job in jobs] for _ in range(runs)))]


def size(path: Path) -> int:
    return sum(file.stat().st_size for file in (path.rglob("*") if path.is_dir() else [path]) if file.is_file())


def header(*titles: str) -> None:
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
