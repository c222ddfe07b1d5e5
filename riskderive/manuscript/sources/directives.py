"""The fenced blocks of MyST, Quarto, bookdown and GitHub: what each is, and where its content begins."""

import re
from typing import NamedTuple

_NOT_MARKDOWN = re.compile(
    r"r|python|julia|bash|sh|sql|stan|rcpp|js|css|ojs|dot|mermaid|tikz|sas|stata|octave|cat|verbatim|embed"
    r"|comment|code|code-cell|code-block|sourcecode|literalinclude|raw|raw-cell|eval-rst|toctree|contents"
    r"|index|tableofcontents|bibliography|image|youtube|csv-table|graphviz|jupyter-execute|ipython3|c|cpp"
)
_QUARTO = {"thm": "theorem", "lem": "lemma", "cor": "corollary", "prp": "proposition", "cnj": "conjecture"}
_QUARTO |= {"def": "definition", "exm": "example", "exr": "exercise", "sol": "solution", "rem": "remark"}
_OPTIONS = re.compile(r"(?:[ \t>]*:[\w-]+:[^\n]*\n)+|---\n(?:[^\n]*\n){0,30}?---\n")


class Directive(NamedTuple):
    """A gate, such as `solution-start`, opens or `closes` a part that goes on outside its fence."""

    name: str
    start: int
    title: str = ""
    label: str = ""
    is_gate: bool = False
    closes: bool = False


def directive(info: str, text: str, start: int, end: int, is_division: bool = False) -> Directive:
    """The directive whose fence is followed by `info`, and whose lines are `text[start:end]`."""
    info = info.strip()
    if info in ("math", "{=latex}", "{=tex}"):
        return Directive("math" if info == "math" else "=latex", start)
    if myst := re.match(r"\{([A-Za-z][\w:-]*)([^}]*)\}(.*)", info):
        name = myst[1].lower().removeprefix("prf:")
        if _NOT_MARKDOWN.fullmatch(name) or (
            not is_division and re.search(r"\b(?:eval|engine)\s*=", myst[2])
        ):
            return Directive("code", start)
        options = _OPTIONS.match(text, start, end)
        label = re.search(r"(?:label|name): *(\S+)", options[0]) if options else None
        stem = re.sub("-(?:start|end)$", "", name)
        first = options.end() if options else start
        return Directive(
            stem, first, myst[3].strip(), label[1] if label else "", stem != name, name.endswith("-end")
        )
    if not is_division:
        return Directive("code", start)
    prefix, word = re.search(r"#(\w+)-", info), re.search(r"(?:^|[{ ]\.)([\w-]+)", info)
    title = re.search(r'(?:name|title)="([^"]*)"', info)
    name = _QUARTO.get(prefix[1] if prefix else "") or (word[1].lower() if word else "div")
    return Directive(name, start, title[1] if title else "")
