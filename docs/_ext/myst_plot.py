"""Let Markdown pages use Matplotlib's plot directive, which needs reStructuredText."""

import itertools
import re
import textwrap

from sphinx.application import Sphinx

BLOCK = re.compile(r"^```\{plot\}\n(.*?)^```", re.DOTALL | re.MULTILINE)


def rewrite(app: Sphinx, docname: str, source: list[str]) -> None:
    """Turn a page's plot blocks into ones that MyST hands to the other parser."""
    numbers = itertools.count(1)

    def as_rst(block: re.Match[str]) -> str:
        # Each block is parsed alone, so unnamed pictures would all be number 1.
        name = f":filename-prefix: {docname}-{next(numbers)}\n"
        body = name + (block[1] if block[1].startswith(":") else f"\n{block[1]}")
        return f"```{{eval-rst}}\n.. plot::\n{textwrap.indent(body, '   ')}```"

    source[0] = BLOCK.sub(as_rst, source[0])


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    app.setup_extension("matplotlib.sphinxext.plot_directive")
    app.connect("source-read", rewrite)
    return {"parallel_read_safe": True}
