"""An MkDocs hook that turns the manual's LaTeX into MathML, so that a browser needs no script to show it."""

import html
import logging
import re
from typing import Any
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element

# A strict build fails on a warning of this logger.
LOG = logging.getLogger("mkdocs.hooks.formulas")
# What pymdownx.arithmatex leaves in a page.
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
VERBATIM = re.compile(r"<(code|math)\b.*?</\1>", re.DOTALL)
ENVIRONMENTS = {"aligned", "array", "bmatrix", "cases", "matrix", "pmatrix", "smallmatrix", "vmatrix"}
# The converter leaves these as they are after \big and its like.
FENCES = {r"\lVert": "‖", r"\rVert": "‖", r"\|": "‖", r"\langle": "⟨", r"\rangle": "⟩", r"\{": "{", r"\}": "}"}
RELATIONS = set("⪰⪯≽≼≻≺")
ARGUMENT_COUNTS = {"mfrac": 2, "msub": 2, "msup": 2, "msubsup": 3}


def mathml(latex: str, display: str) -> str:
    """Raises `ValueError` for a formula that would be shown wrongly. The converter itself lets most of those pass."""
    if unknown := set(re.findall(r"\\begin\{(.*?)}", latex)) - ENVIRONMENTS:
        raise ValueError(f"the environment {min(unknown)} is unknown")
    unescaped = re.sub(r"\\.", "", latex)
    if unescaped.count("{") != unescaped.count("}"):
        raise ValueError("its braces do not match")
    # The converter knows `aligned` by another name, and changes a letter's font only inside braces.
    latex = latex.replace("{aligned}", "{align*}")
    latex = re.sub(r"(\\math(?:bb|bf|cal|frak|sf))\s+(\w)", r"\1{\2}", latex)
    try:
        formula = convert_to_element(latex, display=display)
    except Exception as error:  # Its errors have no common base
        raise ValueError(type(error).__name__) from error
    for element in formula.iter():
        _repair(element)
    return ElementTree.tostring(formula, encoding="unicode")


def _repair(element: ElementTree.Element) -> None:
    text = html.unescape(element.text or "")
    element.text = text = FENCES.get(text, text)
    if re.search(r"\\.", text) or (text == "&" and element.tag == "mi"):
        raise ValueError(f"{text} is not understood")
    if len(element) != ARGUMENT_COUNTS.get(element.tag, len(element)):
        raise ValueError("a fraction, a subscript or a superscript lacks a part")
    if element.get("linebreak"):
        raise ValueError("a line break needs an environment such as aligned")
    # The rest gives symbols the spacing that they have in LaTeX.
    if element.tag == "mi" and text in RELATIONS:
        element.tag = "mo"
    elif element.tag == "mo" and text in ("‖", "/", ".") and not element.attrib:
        element.attrib.update(stretchy="false", lspace="0", rspace="0")
    elif element.tag == "mo" and text.isascii() and text.isalpha():
        element.attrib.update(lspace="0", rspace="0.17em")
    # Chromium reads no `columnalign`.
    if side := element.get("columnalign", "") if element.tag == "mtd" else "":
        element.set("style", f"text-align: {side}; text-align: -webkit-{side}")


def on_page_content(content: str, page: Any, **_: Any) -> str:
    def replace(found: re.Match[str]) -> str:
        latex = html.unescape(found[2]).strip()
        try:
            if found[1] == "span":
                return mathml(latex, "inline")
            return f'<div style="overflow: auto hidden; padding: 0.3em 0">{mathml(latex, "block")}</div>'
        except ValueError as error:
            LOG.warning("%s: in the formula %s, %s", page.file.src_uri, latex, error)
            return ""

    content = FORMULA.sub(replace, content)
    if stray := re.search(r"\$.*\n?.*", VERBATIM.sub("", content)):
        LOG.warning("%s: a dollar sign is not read as a formula: %s", page.file.src_uri, stray[0])
    return content
