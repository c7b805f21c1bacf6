"""The manual's site, which `make docs` builds with Sphinx. It works from disk, with no network.

Equations become MathML at build time, which browsers draw by themselves.
"""

import html
import re
import tomllib
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

_package = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
project, release = "Juglar", _package["project"]["version"]

extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes = False
suppress_warnings = ["misc.highlighting_failure"]  # Pygments does not know all of DuckDB's SQL

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["_theme"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = html_use_index = False
html_show_search_summary = False  # a page opened from disk may not read its neighbours


def _spaced(mathml: str) -> str:
    """Make operators of the functions and the tilde, which the converter sets as letters."""
    function = r'<mo lspace="0.15em" rspace="0.15em">\1</mo>'
    mathml = re.sub(r"<mi>(cos|sin|ln)</mi>", function, mathml)
    return mathml.replace("<mi>&#x0007E;</mi>", "<mo>&#x0223C;</mo>")


def _write_equation(page: HTML5Translator, node: nodes.math | nodes.math_block) -> None:
    displayed = isinstance(node, nodes.math_block)
    latex = node.astext().replace("{aligned}", "{align*}")
    mathml = convert(latex, display="block" if displayed else "inline")
    # What the converter does not know, it passes on as text.
    if left := re.findall(r"\\[a-zA-Z]+|&", html.unescape(mathml)):
        logging.getLogger(__name__).warning("cannot render %s", left, location=node)
    mathml = _spaced(mathml)
    page.body.append(f'<div class="equation">{mathml}</div>' if displayed else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_write_equation, None), (_write_equation, None))
