"""`mudline init`: a first farm file, from the files in a folder."""

from pathlib import Path

import click

from inputs.readers.options import ReadOptions
from models.errors import InputError
from mudline.reading_options import reading_options


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--name", help="The farm's name. [default: the folder's]")
@click.option("--print", "only_print", is_flag=True, help="Print the draft, and write nothing.")
@reading_options
def command(folder: Path, name: str | None, only_print: bool, reading: ReadOptions) -> None:
    """Draft DIR/farm.yaml from the files found in DIR. An existing one is never overwritten.

    Quantities and units are guessed from the columns. Where sensors sit is left for you to fill in.
    """
    from inputs.farm_file.loading import FARM_FILE_NAME
    from store.home.files import replacing
    from store.setup.drafting import draft_farm

    target = folder / FARM_FILE_NAME
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Name the one that holds the farm's files.")
    if target.exists() and not only_print:
        raise InputError(f"{target} exists already. Move it away, or see a new draft with --print.")
    draft = draft_farm(folder, reading, lambda path: click.echo(f"Reading {path}", err=True))
    for reason in draft.passed_over:
        click.echo(f"Passed over {reason}", err=True)
    if not draft.files:
        raise InputError(f"{folder}: holds no file with a time and a column that is recognised. Add the farm's files.")
    text = draft.text(name or folder.resolve().name or "Wind farm")
    if only_print:
        click.echo(text, nl=False)
        return
    try:
        with replacing(target) as temporary:
            temporary.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}). See the draft with --print.") from None
    click.echo(f"Wrote {target}. Settle its lines marked 'fill in' and 'check', then run `mudline import {folder}`.")
