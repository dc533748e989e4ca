"""Sphinx's settings. `make docs` builds the manual."""

from amaranth_takum._version import VERSION

project = "amaranth-takum"
release = version = VERSION

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "sphinx_rtd_theme"
html_static_path = ["_static"]
html_css_files = ["tables.css"]
html_show_copyright = False

myst_heading_anchors = 4  # so that links to headings work as they do in the repository
default_role = "literal"  # Docstrings mark code with single backticks, as Markdown does.
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"
add_module_names = False
napoleon_custom_sections = [("Members", "params_style")]
napoleon_use_param = False
napoleon_use_ivar = True
