"""The `mudline` command."""

import os
from typing import Any

import click

from models.errors import InputError, NotComputableError
from mudline.commands import (
    alive,
    analyse,
    backup,
    damping,
    demo,
    doctor,
    example,
    file_del,
    import_farm,
    init,
    migrate,
    modes,
    novelty,
    report,
    restore,
    scheduler,
    send_test,
    serve,
    tidy,
    users,
    validate,
    worker,
)


class Refusal(click.ClickException):
    exit_code = 2


class Mudline(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (InputError, NotComputableError) as error:
            raise Refusal(str(error)) from error
        except (click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except Exception as error:
            from sqlalchemy.exc import OperationalError

            from store.home.database import first_line

            if isinstance(error, OperationalError):
                raise click.ClickException(f"The database failed: {first_line(error)}") from error
            raise


@click.group(cls=Mudline, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="mudline")
def mudline() -> None:
    """Fatigue life and structural change of wind-turbine towers and foundations."""


# Each command imports its heavy libraries only when it runs, so that `--help` stays quick.
for module in (
    alive,
    analyse,
    backup,
    damping,
    demo,
    doctor,
    example,
    file_del,
    import_farm,
    init,
    migrate,
    modes,
    novelty,
    report,
    restore,
    scheduler,
    send_test,
    serve,
    tidy,
    users,
    validate,
    worker,
):
    mudline.add_command(module.command)


def main() -> None:
    # Work is shared out by process. Threads inside the linear algebra would only compete with that.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    mudline(prog_name="mudline")
