"""Sphinx's settings. `make docs` builds the manual."""

from typing import Any

from amaranth.lib import wiring
from sphinx.application import Sphinx
from sphinx.util.inspect import signature, stringify_signature

from amaranth_takum._support.version import VERSION

project = "amaranth-takum"
release = version = VERSION

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "sphinx_rtd_theme"
html_static_path = ["_static"]
html_css_files = ["tables.css", "api.css"]
html_show_copyright = False

myst_heading_anchors = 4  # so that links to headings work as they do in the repository
default_role = "literal"  # Docstrings mark code with single backticks, as Markdown does.
autodoc_default_options = {
    "members": True,
    "member-order": "groupwise",
    # Show the members of private base classes, but stop at these bases.
    "inherited-members": "Component, ShapeCastable, ValueCastable, Mapping, BaseException, TakumFormat",
    "exclude-members": "elaborate",  # Only Amaranth calls it.
}
autodoc_typehints = "none"
smartquotes_action = "D"  # Convert only dashes, since the shapes of ports contain Python strings.
add_module_names = False
napoleon_custom_sections = [("Members", "params_style")]
napoleon_use_param = False
napoleon_use_ivar = True


def component_signature(app: Sphinx, what: str, name: str, obj: Any, *_: object) -> tuple[str, None] | None:
    """Show a component's `__init__`. Autodoc would show Amaranth's `__new__`, which takes any arguments."""
    if what == "class" and issubclass(obj, wiring.Component):
        return stringify_signature(signature(obj.__init__, bound_method=True), show_annotation=False), None
    return None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", component_signature)
