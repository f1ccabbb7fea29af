"""How the manual is built. Nothing here uses the network."""

import netshj

project = "netshj"
release = version = netshj.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]

html_theme = "furo"
html_title = f"netshj {release}"
html_show_copyright = False

myst_enable_extensions = ["amsmath", "colon_fence", "deflist", "dollarmath"]
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
napoleon_google_docstring = False
toc_object_entries_show_parents = "hide"

_SECTIONS = ["basics", "paper", "networks", "analysis", "traffic"]
sphinx_gallery_conf = {
    "examples_dirs": "../gallery",
    "gallery_dirs": "gallery",
    "ignore_pattern": r"demo\.py",
    "subsection_order": [f"../gallery/{section}" for section in _SECTIONS],
    "within_subsection_order": "FileNameSortKey",
    "matplotlib_animations": True,
    "capture_repr": (),
    "download_all_examples": False,
    "run_stale_examples": True,  # The library may have changed, though an example has not.
    "min_reported_time": 3600,
}
