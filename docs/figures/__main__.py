"""Redraws the manual's images, and prints the numbers of its worked examples."""

import logging
import tempfile
from contextlib import ExitStack
from pathlib import Path

import click

from docs.figures import architecture, decisions, demo_farm, signals, tutorial
from docs.figures.studio import Studio

SUBJECTS = {
    "architecture": architecture.draw,
    "quality": signals.draw_quality,
    "fatigue": signals.draw_fatigue,
    "modes": signals.draw_modes,
    "damping": signals.draw_damping,
    "overview": demo_farm.draw_overview,
    "loads": demo_farm.draw_loads,
    "subsoil": demo_farm.draw_subsoil,
    "sensor-checks": demo_farm.draw_sensor_checks,
    "health": demo_farm.draw_health,
    "tutorial": tutorial.draw,
    "decisions": decisions.draw_decisions,
    "projection": decisions.draw_projection,
}


@click.command(epilog=f"Subjects: {', '.join(SUBJECTS)}.")
@click.argument("subjects", nargs=-1, type=click.Choice(list(SUBJECTS)), metavar="[SUBJECT]...")
@click.option(
    "--demo-home",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A home in which `mudline demo` has finished. Without it the demo is run first, which takes minutes.",
)
def main(subjects: tuple[str, ...], demo_home: Path | None) -> None:
    """Redraw the subjects named, or all. Needs Chromium and the development dependencies."""
    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    with tempfile.TemporaryDirectory(prefix="mudline-figures-") as scratch, ExitStack() as stack:
        studio = Studio(stack, Path(scratch), demo_home)
        for subject in subjects or SUBJECTS:
            click.echo(f"== {subject}")
            SUBJECTS[subject](studio)


if __name__ == "__main__":
    main()
