"""`riskderive show`."""

from typing import Annotated

from typer import Argument, Option

from derive.errors import InputError
from riskderive.cli.options import Json, pairs, print_json


def show(
    name: Annotated[str | None, Argument(help="The derivation. Without it, they are listed.")] = None,
    latex: Annotated[bool, Option("--latex", help="Print an amsmath fragment.")] = False,
    result: Annotated[str | None, Option(metavar="NAME", help="Print this result alone.")] = None,
    document: Annotated[bool, Option("--document", help="Print a whole LaTeX document.")] = False,
    rename: Annotated[
        list[str] | None, Option(metavar="OLD=NEW", help="Rename a symbol in the LaTeX. Repeatable.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Print a derivation step by step, or list the derivations."""
    from derive.catalogue import derivation, derivations
    from derive.latex import to_latex
    from derive.typeset.plain import plain

    if name is None:
        if latex or result or document or rename:
            raise InputError("no derivation is named", "`riskderive show` alone lists them.")
        listed = derivations()
        if as_json:
            print_json({"derivations": [{"name": key, "summary": text} for key, text in listed.items()]})
        else:
            print("\n".join(f"{key:{max(map(len, listed))}}  {text}" for key, text in listed.items()))
        return
    found, renamed = derivation(name), pairs(rename, "--rename")
    results = {result: found.result(result)} if result else found.results
    if as_json:

        def forms(statement: object) -> dict[str, str]:
            return (
                {}
                if statement is None
                else {"text": plain(statement), "latex": to_latex(statement, rename=renamed)}
            )

        steps = [
            {"label": s.label, "reason": s.reason, "method": s.method, **forms(s.statement)}
            for s in found.steps
        ]
        print_json(
            {
                "name": name,
                "title": found.title,
                "assumptions": [{"words": a.text, **forms(a.statement)} for a in found.assumptions],
                "steps": steps,
                "results": {key: forms(equation) for key, equation in results.items()},
                "latex": found.latex(result=result, document=document, rename=renamed),
            }
        )
    elif latex or document or rename:
        print(found.latex(result=result, document=document, rename=renamed))
    else:
        print(plain(results[result]) if result else found.text())
