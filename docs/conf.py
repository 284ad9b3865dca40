"""Sphinx settings. The build needs no network."""

import logging
import sys
from pathlib import Path

from sphinx.util.inspect import TypeAliasForwardRef
from sphinx_gallery.sorting import ExplicitOrder

import skfda_meanshift

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

# The theme turns on INFO logging for every library.
logging.getLogger("rpy2").setLevel(logging.WARNING)

project = "skfda-meanshift"
author = "The skfda-meanshift developers"
release = skfda_meanshift.__version__
html_show_copyright = False

extensions = [
    "api_pages",
    "autolink",
    "myst_parser",
    "myst_plot",
    "sphinx-mathjax-offline",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
default_role = "literal"
myst_heading_anchors = 3
myst_enable_extensions = ["deflist", "dollarmath"]

plot_include_source = True
plot_formats = [("png", 100)]
plot_html_show_source_link = plot_html_show_formats = False
plot_pre_code = ""
# The first page writes an example file.
plot_working_directory = str(Path(__file__).parent / "_build")
Path(plot_working_directory).mkdir(exist_ok=True)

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
        "MetricOption",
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
    "within_subsection_order": ExplicitOrder(
        [
            "tutorial.py",
            "quickstart.py",
            "kinds_of_day.py",
            "many_sensors.py",
            "spectra.py",
            "sparse_visits.py",
            "timing.py",
            "*",
        ]
    ),
    "write_computation_times": False,
    "capture_repr": (),
    "abort_on_example_error": True,
}

# The order of the examples is an object, which only keeps Sphinx from caching it.
suppress_warnings = ["config.cache"]

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False
html_sidebars = {"**": ["all-pages"]}
html_theme_options = {
    "navbar_center": [],
    "footer_start": [],
    "footer_end": [],
    "show_toc_level": 2,
}
