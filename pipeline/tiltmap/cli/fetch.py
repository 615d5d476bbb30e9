"""`tiltmap fetch`."""

import typer

app = typer.Typer()
