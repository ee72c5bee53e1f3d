"""Mudline's speed beside its peers, and at the size of a real farm. See docs/performance.md."""

import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import click

from benchmarks.speed.findings import HEADER, findings_of

ROWS = (
    "rainflow",
    "kalman",
    "gp",
    "ssi",
    "follower_day",
    "demo",
    "pages",
    "what_if",
    "signals",
    "analyse",
    "workers",
    "backlog",
    "history",
    "large_file",
    "long_form",
)
_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")


@click.command(epilog=f"Rows: {', '.join(ROWS)}.")
@click.argument("rows", nargs=-1, type=click.Choice(ROWS), metavar="[ROW]...")
@click.option("--keep", type=click.Path(path_type=Path), help="Keep the simulated farms here, and use them again.")
def main(rows: tuple[str, ...], keep: Path | None) -> None:
    """Run the rows named, or all. Exits 1 if a target is missed or answers disagree."""
    os.environ.update({f"{pool}_NUM_THREADS": "1" for pool in _THREAD_POOLS}, TQDM_DISABLE="1")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed Mudline does not compile its source at each start
    click.echo(HEADER)
    met = True
    with tempfile.TemporaryDirectory(prefix="mudline-benchmarks-") as temporary:
        for row in rows or ROWS:
            # A new process for each, so that none inherits another's memory, imports or warm caches.
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                for finding in process.submit(findings_of, row, (keep or Path(temporary)).resolve()).result():
                    click.echo(finding)
                    met &= finding.met
    sys.exit(not met)


if __name__ == "__main__":
    main()
