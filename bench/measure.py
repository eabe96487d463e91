"""Runs whole processes, and reports their time and peak memory."""
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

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
        return best(self.runs, self.store, self.program, *words, "--store", self.store)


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


def best(runs: int, output: Path, *command: object) -> Cost:
    """The fastest of some runs, each with no output yet and nothing left for the disk to write."""
    costs = []
    for _ in range(runs):
        shutil.rmtree(output) if output.is_dir() else output.unlink(missing_ok=True)
        os.sync()
        costs.append(run(*command))
    return min(costs, key=lambda cost: cost.seconds)


def size(path: Path) -> int:
    return sum(file.stat().st_size for file in (path.rglob("*") if path.is_dir() else [path]) if file.is_file())


def header(*titles: str) -> None:
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
