"""A user's text as matplotlib must be given it, since it reads $...$ as mathematics."""

import re
import textwrap

from matplotlib import rcParams
from matplotlib.mathtext import MathTextParser

_DOLLAR = re.compile(r"(?<!\\)\$")
_SPAN = re.compile(r"\$((?:\\.|[^$\n\\])+)\$")
# With no command or power, a formula is whole, as "x_1" and "f(t)" are, and has no
# words. What lies between two prices, as "5 to " or "/kWh (", is not.
_WHOLE = re.compile(r"(?=[\w(|{-]).*[\w)|}']")
_WORD = re.compile(r"[^\W\d_]{2} | [^\W\d_]{2}")
# With one, as between two units such as "($/m^2)", prose shows by three words in a row
# or an open bracket at the end. Commands and what their braces hold are no words.
_COMMAND = re.compile(r"\\[A-Za-z]+(\{[^}]*\})?")
_PROSE = re.compile(r"(\b[a-z]{2,}\W* ){2}[a-z]{2}| \($")
_UNBROKEN = "\0"


def _is_mathematics(span: re.Match[str]) -> bool:
    inside, is_price = span[1], span.string[span.end() :][:1].isdigit()
    if not re.search(r"\\[^$]|\^", inside) and (
        is_price or _WORD.search(inside) or not _WHOLE.fullmatch(inside)
    ):
        return False
    if _PROSE.search(_COMMAND.sub("0", inside)):
        return False
    try:
        MathTextParser("path").parse(span[0])
    except ValueError:
        return False
    return True


def as_text(text: object, width: int | None = None) -> str:
    """Escape each dollar sign but those of valid mathematics, and wrap to any width.

    No line breaks inside mathematics, since matplotlib parses each line alone.
    """
    rest, done = str(text), ""
    while rcParams["text.parse_math"] and (dollar := _DOLLAR.search(rest)):
        done += rest[: dollar.start()]
        if (span := _SPAN.match(rest, dollar.start())) and _is_mathematics(span):
            done, rest = done + span[0].replace(" ", _UNBROKEN), rest[span.end() :]
        else:
            done, rest = done + r"\$", rest[dollar.end() :]
    done += rest
    if width is not None:
        plain = "$" not in done
        done = textwrap.fill(
            done, width, break_long_words=plain, break_on_hyphens=plain
        )
    return done.replace(_UNBROKEN, " ")
