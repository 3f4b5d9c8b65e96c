"""Kinds of option that several commands have."""

from typing import Annotated, Any

import typer

__all__: list[str] = []

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")]


def text_option(explanation: str, metavar: str = "TEXT") -> Any:
    return typer.Option(help=explanation, metavar=metavar)
