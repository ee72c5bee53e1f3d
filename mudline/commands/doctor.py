from pathlib import Path

import click

from mudline.home_option import default_folder, home_option


@click.command("doctor")
@home_option
def command(home_folder: Path | None) -> None:
    """Check the machine, database, broker, file store and alert destinations, and say how to mend each fault.

    It changes no data and sends no message. It exits with 1 if it finds a fault.
    """
    from store.home.settings import Settings
    from workers.admin.doctor import examine

    faults = 0
    for finding in examine(Settings.from_environment(home_folder or default_folder())):
        click.echo(f"{finding.state:<8} {finding.subject}: {finding.text}")
        faults += finding.state == "fault"
    if faults:
        raise click.ClickException(f"{faults} fault(s) found.")
