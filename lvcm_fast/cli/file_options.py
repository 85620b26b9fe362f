"""The options that say how to read a user's table."""

from typing import Annotated

from typer import Option

Sheet = Annotated[str | None, Option(metavar="NAME", help="Which of a file's sheets, objects or webs.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="A code page, such as cp1251.")]
HeaderRows = Annotated[int | None, Option(metavar="N", help="The rows above the values, empty ones aside.")]
LabelColumns = Annotated[int | None, Option(metavar="N", help="The columns before the values.")]
