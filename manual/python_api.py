"""Writes docs/reference/python-api.md from the signatures and docstrings in python/pep_run.

    python manual/python_api.py

It reads the source and imports nothing, so it needs no built package.
"""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "python" / "pep_run"
PAGE = ROOT / "docs" / "reference" / "python-api.md"
WIDTH = 120
# A longer signature has a line for each argument.
SIGNATURE_WIDTH = 80
# Docstrings write y_k and h_{k,j}.
SUBSCRIPT = re.compile(r"(?<=\b\w)_(?:\{(.*?)}|(\w)\b)")

INTRODUCTION = """\
# Python API

<!-- Written by manual/python_api.py. Edit the docstrings in python/pep_run, and run that script. -->

This page lists every public function and class of the package, with the text that `help()` shows for it. The
[Python guide](python.md) shows them at work, and the [glossary](glossary.md) explains the terms.

In the signatures, `Array` is a NumPy array of floats, and `FilePath` is a string or a `Path`. A `Number` is an int, a
float, a `Fraction` or a string such as `"3/4"`. `PEP` is PEPit's class of problems. `Metric`, `Solver`, `Form` and
`Decimals` are strings, whose values are listed with the argument, and a `Range` is a pair (low, high). `Ranges` and
`Lengths` are explained under `scan`.

Every result prints as the report of the matching command, and shows as a table in a notebook."""

# Each public name of pep_run must be in one of these.
SECTIONS = {
    "Giving a method": "Method vertices",
    "Computing the worst case": "analyse Report sweep gradient write_sdpa",
    "Scanning parameters": "scan Scan",
    "Checking optimality": "check Check",
    "Proving a bound": "prove Proof verify rate Rate",
    "Worst operators and simulation": "worst_case WorstCase simulate Simulation Operator",
    "Searching for step sizes": "optimize Optimum",
    "Listing what is built in": "methods classes operators Listing",
    "Figures": "Figure",
    "Errors and warnings": (
        "PepRunError InputError TooLargeError TraceError NumericalError NotSolvedError Interrupted PepRunWarning"
    ),
}

Definition = ast.ClassDef | ast.FunctionDef


def definitions(*files: Path) -> dict[str, Definition]:
    nodes = (node for file in files for node in ast.parse(file.read_bytes()).body)
    return {node.name: node for node in nodes if isinstance(node, Definition)}


def read_package(folder: Path) -> tuple[list[str], dict[str, Definition]]:
    """A package's public names, and what is defined in it and in the modules that it imports."""
    body = ast.parse((folder / "__init__.py").read_bytes()).body
    imported = [folder / f"{node.module}.py" for node in body if isinstance(node, ast.ImportFrom) and node.level]
    (names,) = (node.value for node in body if isinstance(node, ast.Assign) and "__all__" in ast.unparse(node))
    return ast.literal_eval(names), definitions(folder / "__init__.py", *filter(Path.exists, imported))


def code(node: ast.expr) -> str:
    is_quoted_type = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return ast.literal_eval(node) if is_quoted_type else ast.unparse(node).replace("'", '"')


def signature(name: str, function: ast.FunctionDef) -> str:
    def shown(argument: ast.arg, default: ast.expr | None = None) -> str:
        typed = f"{argument.arg}: {code(argument.annotation)}" if argument.annotation else argument.arg
        return typed if default is None else f"{typed} = " + ast.unparse(default).replace("'", '"')

    given = function.args
    defaults = [None] * (len(given.args) - len(given.defaults)) + given.defaults
    parts = [part for part in map(shown, given.args, defaults) if part not in ("self", "cls")]
    parts += [f"*{shown(given.vararg)}"] if given.vararg else ["*"] if given.kwonlyargs else []
    parts += map(shown, given.kwonlyargs, given.kw_defaults)
    parts += [f"**{shown(given.kwarg)}"] if given.kwarg else []
    returns = f" -> {code(function.returns)}" if function.returns and code(function.returns) != "None" else ""
    text = f"{name}({', '.join(parts)}){returns}"
    if len(text) > SIGNATURE_WIDTH:
        text = f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + f"){returns}"
    # The manual's tests run each block that is marked `python`.
    return f"```py\n{text}\n```"


def docstring(node: Definition) -> str:
    if text := ast.get_docstring(node):
        return text
    raise SystemExit(f"{node.name} is public, and has no docstring")


def attributes(constructor: ast.FunctionDef) -> Iterator[tuple[str, str]]:
    """The attributes whose assignment is followed by a docstring."""
    for statement, following in zip(constructor.body, constructor.body[1:], strict=False):
        assigned = re.match(r"self\.([a-z]\w*)(:| =)", ast.unparse(statement))
        if assigned and isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant):
            yield assigned[1], inspect.cleandoc(str(following.value.value))


def members(node: ast.ClassDef, known: dict[str, Definition]) -> dict[str, str | ast.FunctionDef]:
    """The public attributes, as their docstrings, and the public methods. Those of the bases come last."""
    found: dict[str, str | ast.FunctionDef] = {}
    for member in node.body:
        if isinstance(member, ast.FunctionDef):
            if member.name == "__init__":
                found.update(attributes(member))
            elif member.name == "__call__" or not member.name.startswith("_"):
                found[member.name] = docstring(member) if "property" in map(code, member.decorator_list) else member
    for base in (known.get(code(base)) for base in node.bases):
        if isinstance(base, ast.ClassDef):
            found |= {name: member for name, member in members(base, known).items() if name not in found}
    return found


def described(name: str, known: dict[str, Definition], prefix: str = "") -> Iterator[str]:
    node = known[name]
    if isinstance(node, ast.FunctionDef):
        yield from (f"### {prefix}{name}", signature(prefix + name, node), docstring(node))
        return
    yield from (f"### class {name}", docstring(node))
    if bases := [f"`{base}`" for base in map(code, node.bases) if base != "Result"]:
        yield f"It is a subclass of {' and '.join(bases)}."
    for member in node.body:
        # A result's constructor is not for users, and has no docstring.
        if isinstance(member, ast.FunctionDef) and member.name == "__init__" and ast.get_docstring(member):
            yield from (signature(name, member), docstring(member))
    found = members(node, known)
    items = [f"- `{key}`: {' '.join(text.split())}" for key, text in found.items() if isinstance(text, str)]
    if items:
        yield "Its attributes are:"
        yield "\n".join(textwrap.fill(item, WIDTH, subsequent_indent="    ", break_on_hyphens=False) for item in items)
    for key, method in found.items():
        if isinstance(method, ast.FunctionDef):
            yield from (f"#### `{name}.{key}`", signature(f"{name}.{key}", method), docstring(method))


def page() -> str:
    public, known = read_package(PACKAGE)
    if misplaced := set(public) ^ set(" ".join(SECTIONS.values()).split()):
        raise SystemExit(f"SECTIONS in manual/python_api.py and pep_run.__all__ differ in {sorted(misplaced)}")
    parts = [INTRODUCTION]
    for title, names in SECTIONS.items():
        parts += [f"## {title}", *(part for name in names.split() for part in described(name, known))]
    public, known = read_package(PACKAGE / "pepit")
    parts += ["## PEPit scripts", "These are in the module `pep_run.pepit`. See [PEPit scripts](pepit.md)."]
    parts += (part for name in public for part in described(name, known, "pepit."))
    return SUBSCRIPT.sub(r"<sub>\1\2</sub>", "\n\n".join(parts)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
