"""`riskderive show`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from derive.errors import InputError
from riskderive.cli.options import Json, pairs, print_json

if TYPE_CHECKING:
    from derive.derivation import Derivation

Latex = Annotated[bool, Option("--latex", help="Print an amsmath fragment.")]
Result = Annotated[str | None, Option(metavar="NAME", help="Print this result alone.")]
Document = Annotated[bool, Option("--document", help="Print a whole LaTeX document.")]
Rename = Annotated[
    list[str] | None, Option(metavar="OLD=NEW", help="Rename a symbol in the LaTeX. Repeatable.")
]


def show(
    name: Annotated[str | None, Argument(help="The derivation. Without it, they are listed.")] = None,
    latex: Latex = False,
    result: Result = None,
    document: Document = False,
    rename: Rename = None,
    as_json: Json = False,
) -> None:
    """Print a derivation step by step, or list the derivations."""
    from derive.catalogue import derivation, derivations

    if name is None:
        if latex or result or document or rename:
            raise InputError("no derivation is named", "`riskderive show` alone lists them.")
        listed = derivations()
        if as_json:
            print_json({"derivations": [{"name": key, "summary": text} for key, text in listed.items()]})
        else:
            print("\n".join(f"{key:{max(map(len, listed))}}  {text}" for key, text in listed.items()))
        return
    print_derivation(derivation(name), name, latex, result, document, rename, as_json)


def print_derivation(
    found: "Derivation",
    name: str,
    latex: bool,
    result: str | None,
    document: bool,
    rename: list[str] | None,
    as_json: bool,
) -> None:
    from derive.latex import to_latex
    from derive.typeset.plain import plain

    renamed = pairs(rename, "--rename")
    results = {result: found.result(result)} if result else found.results
    if as_json:

        def forms(statement: object) -> dict[str, str]:
            return (
                {}
                if statement is None
                else {"text": plain(statement), "latex": to_latex(statement, rename=renamed)}
            )

        steps = [
            {
                "label": s.label,
                "reason": s.reason,
                "method": s.method,
                **forms(s.statement),
                "working": forms(s.working) or None,
            }
            for s in found.steps
        ]
        print_json(
            {
                "name": name,
                "title": found.title,
                "assumptions": [{"words": a.text, **forms(a.statement)} for a in found.assumptions],
                "steps": steps,
                "results": {key: forms(equation) for key, equation in results.items()},
                "notes": list(found.notes),
                "complete": found.complete,
                "latex": found.latex(result=result, document=document, rename=renamed),
            }
        )
    elif latex or document or rename:
        print(found.latex(result=result, document=document, rename=renamed))
    else:
        print(plain(results[result]) if result else found.text())
