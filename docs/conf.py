"""Sphinx settings. The build needs no network."""

import logging

from sphinx.util.inspect import TypeAliasForwardRef

import skfda_meanshift

# The theme turns on INFO logging for every library.
logging.getLogger("rpy2").setLevel(logging.WARNING)

project = "skfda-meanshift"
author = "The skfda-meanshift developers"
release = skfda_meanshift.__version__
html_show_copyright = False

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
default_role = "literal"
myst_heading_anchors = 3

autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
# Shown by name, and described in the reference.
autodoc_type_aliases = {
    name: name
    for name in [
        "ArrayLike",
        "BackendLike",
        "BandwidthLike",
        "Bools",
        "CurvesAsGiven",
        "CurvesLike",
        "Floats",
        "Ints",
        "KernelLike",
        "MetricLike",
        "RandomStateLike",
    ]
}
# Inside a union or a list, Sphinx prints an alias by its repr.
TypeAliasForwardRef.__repr__ = lambda alias: alias.name
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"
napoleon_custom_sections = [("Attributes", "params_style")]

sphinx_gallery_conf = {
    "examples_dirs": "../vignettes",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "NumberOfCodeLinesSortKey",
    "write_computation_times": False,
    "capture_repr": (),
    "abort_on_example_error": True,
}

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False
html_sidebars = {"**": ["sidebar-nav-bs"], "index": [], "contributing": []}
html_theme_options = {"footer_start": [], "footer_end": [], "show_toc_level": 2}
