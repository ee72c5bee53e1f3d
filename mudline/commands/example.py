"""`mudline example`: the tutorial's farm folder."""

from pathlib import Path

import click


@click.command("example")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Write a small simulated farm into DIR, which must be new or empty.

    It has two turbines with strain gauges and one without. One sensor is miswired, for you to find.
    """
    from mudline.demo.example import EXAMPLE, write_example

    write_example(folder)
    click.echo(
        f"Wrote {folder}: {len(EXAMPLE.turbines)} simulated turbines, {EXAMPLE.days} days, one miswired sensor.\n"
        f"To find it, run `mudline analyse {folder} --out results --home home`.",
        err=True,
    )
