"""`riskderive derive`."""

import warnings
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from derive.errors import InputError
from riskderive.cli.options import Json, print_json
from riskderive.cli.show import Document, Latex, Rename, Result, print_derivation


def derive(
    model: Annotated[Path, Argument(help="A model file, in which any number may be a symbol in quotes.")],
    latex: Latex = False,
    result: Result = None,
    document: Document = False,
    rename: Rename = None,
    export: Annotated[
        str | None, Option(metavar="LANGUAGE", help="Print the results as functions in python or r.")
    ] = None,
    seconds: Annotated[float, Option(metavar="S", help="End with what is reached by then.")] = 60,
    as_json: Json = False,
) -> None:
    """Derive the closed forms of your own model, step by step."""
    from riskderive import symbolic
    from riskderive.symbolic.export import language_of

    if export is not None:
        language_of(export)
        if latex or document or rename:
            raise InputError(
                "it prints code, not LaTeX", "Leave out --latex, --document and --rename.", "--export"
            )
    found = symbolic.derive(model, seconds=seconds)
    if not found.complete:
        warnings.warn(found.notes[-1], stacklevel=1)
        result = result if result in found.results else None
    if export is None:
        print_derivation(found, model.stem, latex, result, document, rename, as_json)
    elif as_json:
        print_json(
            {
                "name": model.stem,
                "complete": found.complete,
                "code": symbolic.export(found, export, result=result),
            }
        )
    else:
        print(symbolic.export(found, export, result=result), end="")
    raise Exit(0 if found.complete else 1)
