"""Whole experiments that no peer runs: more threads, and thousands of assets."""

from collections.abc import Callable
from pathlib import Path

import ours

ROOT = Path(__file__).resolve().parents[2]
HEADER = "| Work | Threads | Time (s) | Peak memory (MiB) | Outcome |\n|---|--:|--:|--:|---|"


def print_row(work: str, threads: int, run: ours.Run, outcome: str) -> None:
    print(
        f"| {work} | {threads} | {run.seconds:.3f} | {run.mebibytes:.0f} | {outcome} |", flush=True
    )


def threads(binary: Path) -> None:
    """One thread and two take turns, so that a drift in the machine's speed meets both."""
    file = ROOT / "experiments/ff48.toml"
    turns = [ours.run_file(binary, file, count) for _ in range(3) for count in (1, 2)]
    one, two = ours.median(turns[0::2]), ours.median(turns[1::2])
    print_row("ff48.toml", 1, one, "")
    print_row("ff48.toml", 2, two, f"{one.seconds / two.seconds:.2f} times as fast")


def nasdaq(binary: Path) -> None:
    run = ours.run_file(binary, ROOT / "benches/nasdaq-local-search.toml", threads=2)
    found = sum(solve["status"] == "feasible" for solve in run.solves)
    print_row("nasdaq-local-search.toml", 2, run, f"{found} of {len(run.solves)} found")


def sp500(binary: Path) -> None:
    run = ours.run_file(binary, ROOT / "benches/sp500-exact.toml", threads=2)
    proved = sum(solve["status"] == "optimal" for solve in run.solves)
    gaps = [
        f"; {solve['method']} step {solve['step']}: {1 - solve['bound'] / solve['objective']:.1%}"
        for solve in run.solves
        if solve["status"] == "feasible"
    ]
    print_row("sp500-exact.toml", 2, run, f"{proved} of {len(run.solves)} proved{''.join(gaps)}")


WORK: dict[str, Callable[[Path], None]] = {"threads": threads, "nasdaq": nasdaq, "sp500": sp500}
