import click

from models.errors import InputError


@click.command("send-test")
@click.argument("destination", required=False)
def command(destination: str | None) -> None:
    """Send a test message to a DESTINATION, or to each one that is set.

    They are webhook, teams, slack, google-chat, mail and monthly-report.
    """
    from workers.health.destinations import DESTINATIONS, in_use, send_test

    if not (names := [destination] if destination else list(in_use())):
        variables = ", ".join(each.variable for each in DESTINATIONS.values())
        raise InputError(f"No destination is set. Set one or more of: {variables}.")
    failures = []
    for name in names:
        try:
            click.echo(send_test(name), err=True)
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("\n".join(failures))
