"""The tools in manual/."""

import formulas
import pytest
import python_api
from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.exceptions import Abort


def test_the_api_page_is_up_to_date():
    is_current = python_api.PAGE.read_text(encoding="utf-8") == python_api.page()
    assert is_current, "docs/reference/python-api.md is out of date: run `python manual/python_api.py`"


def built(text, folder):
    """One page, built with the manual's settings."""
    (folder / "docs").mkdir()
    (folder / "docs" / "README.md").write_text(text, encoding="utf-8")
    places = {"docs_dir": str(folder / "docs"), "site_dir": str(folder / "site")}
    build(load_config(str(python_api.ROOT / "mkdocs.yml"), nav=["README.md"], **places))
    return (folder / "site" / "index.html").read_text(encoding="utf-8")


def test_formulas_become_mathml(tmp_path):
    page = built("Let $a < b$ and `$x`.\n\n$$\n\\begin{aligned} a &= b \\\\ &\\le c \\end{aligned}\n$$\n", tmp_path)
    assert page.count("<math") == 2 and page.count("<mtr>") == 2
    assert "<mo>&lt;</mo>" in page and "<code>$x</code>" in page


def test_a_norm_can_be_enlarged():
    assert formulas.mathml(r"\Bigl\lVert x \Bigr\rVert", "block").count("‖") == 2


@pytest.mark.parametrize("text", [r"$\unknown x$", "An open $x", "[A page](missing.md)", "[A heading](#missing)"])
def test_a_fault_in_a_page_fails_the_build(text, tmp_path):
    with pytest.raises(Abort):
        built(text, tmp_path)


@pytest.mark.parametrize("latex", [r"\begin{unknown} a \end{unknown}", r"\frac{a}", "{a", "a & b", r"a \\ b", "a^"])
def test_a_formula_that_is_not_understood_is_refused(latex):
    with pytest.raises(ValueError):
        formulas.mathml(latex, "inline")
