"""Link inline code that is a public name of the package to its reference page."""

import importlib

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

MODULES = (
    "",
    ".bandwidth",
    ".datasets",
    ".kernels",
    ".metrics",
    ".plotting",
    ".preprocessing",
)
TARGETS = {
    name: f"skfda_meanshift{suffix}"
    for suffix in MODULES
    for name in importlib.import_module(f"skfda_meanshift{suffix}").__all__
    if name not in ("locpoly", "dpill")  # KernSmooth and two modules have these.
}
NO_LINK_INSIDE = addnodes.pending_xref, nodes.reference, nodes.title


def link_names(app: Sphinx, doctree: nodes.document) -> None:
    """Wrap ``Name``, ``Name(...)`` and ``Name.method`` in references."""
    if app.env.docname == "r" or app.env.docname.startswith("api/"):
        return
    for code in list(doctree.findall(nodes.literal)):
        name = code.astext().partition("(")[0]
        module = TARGETS.get(name.partition(".")[0])
        if module and not isinstance(code.parent, NO_LINK_INSIDE):
            link = addnodes.pending_xref(
                refdomain="py", reftype="obj", reftarget=f"{module}.{name}"
            )
            code.replace_self(link)
            link += code


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    app.connect("doctree-read", link_names)
    return {"parallel_read_safe": True}
