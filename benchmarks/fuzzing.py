"""Damaged files for each of Mudline's own parsers, under a cap on memory and time. See docs/files.md."""

import resource
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

import click

from tests.inputs.readers.mutations import originals, try_mutation

MOST_BYTES = 2 * 1024**3
MOST_CPU_S = 5


class TooSlow(BaseException):
    """Not an Exception, so that no reader can turn it into a refusal."""


def _interrupt(*_: object) -> None:
    raise TooSlow


@click.command(epilog=f"Parsers: {', '.join(originals())}.")
@click.argument("parsers", nargs=-1, type=click.Choice(list(originals())), metavar="[PARSER]...")
@click.option("--files", default=10_000, show_default=True, help="How many for each parser.")
@click.option("--first-seed", default=0, show_default=True)
def main(parsers: tuple[str, ...], files: int, first_seed: int) -> None:
    """Exits 1 if any file gives neither a table nor a refusal that names it."""
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGPROF, _interrupt)
    faults: Counter[str] = Counter()
    for parser, seeds in originals().items():
        if parsers and parser not in parsers:
            continue
        counts, slowest = Counter[str](), 0.0
        with tempfile.TemporaryDirectory() as folder:
            for seed in range(first_seed, first_seed + files):
                began = time.process_time()
                signal.setitimer(signal.ITIMER_PROF, MOST_CPU_S)
                try:
                    counts["read" if try_mutation(seeds, Path(folder), seed) else "refused"] += 1
                except (Exception, TooSlow) as error:
                    counts["failed"] += 1
                    frames = [
                        one for one in traceback.extract_tb(error.__traceback__) if "site-pack" not in one.filename
                    ]
                    faults[place := f"{frames[-1].filename}:{frames[-1].lineno}"] += 1
                    if faults[place] == 1:
                        click.echo(f"{parser}, seed {seed}: {error!r:.150} at {place}")
                signal.setitimer(signal.ITIMER_PROF, 0)
                slowest = max(slowest, time.process_time() - began)
        tally = ", ".join(f"{counts[outcome]} {outcome}" for outcome in ("read", "refused", "failed"))
        click.echo(f"{parser}: {tally}; the slowest took {slowest:.2f} s of CPU")
    click.echo(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
