"""Users' text on a terminal: never markup, and never an escape sequence."""

from rich.console import Console
from rich.text import Text


def printable(text: str) -> str:
    return "".join(
        c if c.isprintable() or c == "\n" else " " if c.isspace() else ascii(c)[1:-1] for c in text
    )


def plain(console: Console, text: str, style: str = "") -> Text:
    return Text(printable(text).encode(console.encoding, "backslashreplace").decode(console.encoding), style)


def say(console: Console, text: str, style: str = "") -> None:
    console.print(plain(console, text, style))
