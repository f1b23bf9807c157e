"""Runs what the manual shows, and holds it to the output that the manual shows.

The `sh` and `python` blocks of a page run in order, in one shell and one interpreter, in a folder that holds only a
copy of `examples/`. A `text` block that directly follows one is its output. A block that is meant to fail ends with
the comment `# exit status 1`. A `bash` block is not run: only its syntax and its paths are checked.

`pep-run` and `python` come from the PATH. To redraw each figure from the command on the page that shows it:

    REDRAW_FIGURES=1 pytest python/tests/test_manual.py
"""

import os
import re
import select
import shlex
import shutil
import signal
import subprocess
import textwrap
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
SECONDS_FOR_A_BLOCK = 300

# Each of these reads a block's file name and its expected exit status, runs it, and answers on the descriptor $DONE.
SHELL = f"""
set -e -o pipefail
left_to_ci() {{
  grep -qxF -- "$*" {shlex.quote(str(ROOT / ".ci" / "run"))} && return
  echo ".ci/run does not run '$*', so it belongs in a bash block" >&2
  return 127
}}
cargo() {{ if [ "${{*:1:3}}" = "run --release --" ]; then pep-run "${{@:4}}"; else left_to_ci cargo "$@"; fi; }}
pip() {{ left_to_ci pip "$@"; }}
while read -r _status _block; do
  if [ "$_status" = 0 ]; then
    source "$_block" </dev/null
    _status=$?
  else
    set +e
    (set -e; source "$_block") </dev/null
    _status=$?
    set -e
  fi
  echo "$_status" >&"$DONE"
done
"""
PYTHON = """
def _serve():
    import os, pathlib, sys
    for line in sys.stdin:
        block = line.rstrip().partition(" ")[2]
        exec(compile(pathlib.Path(block).read_bytes(), block, "exec"), globals())
        os.write(int(os.environ["DONE"]), b"0")
_serve()
"""
INTERPRETERS = {"sh": ["bash", "-c", SHELL], "python": ["python", "-u", "-c", PYTHON]}


@dataclass
class Block:
    language: str
    source: str
    line: int
    output: str = ""

    @property
    def status(self):
        stated = re.search(r"# exit status (\d+)\s*\Z", self.source)
        return int(stated[1]) if stated else 0


def blocks_of(text):
    blocks, end = [], 0
    for fence in FENCE.finditer(text):
        block = Block(fence[2], textwrap.dedent(fence[3]), text.count("\n", 0, fence.start()) + 1)
        if block.language == "text" and blocks and not text[end : fence.start()].strip():
            blocks[-1].output = block.source
        blocks.append(block)
        end = fence.end()
    return blocks


class Interpreter:
    """A process that keeps its variables from one block to the next."""

    def __init__(self, language, folder):
        self.block, self.log = (folder.with_name(f"{language}.{suffix}") for suffix in ("block", "log"))
        self.answers, done = os.pipe()
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                INTERPRETERS[language],
                cwd=folder,
                env={**os.environ, "DONE": str(done), "MPLBACKEND": "agg"},
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                bufsize=0,
                pass_fds=[done],
                start_new_session=True,
            )
        os.close(done)

    def run(self, block):
        """The block's exit status, and all that it printed."""
        self.block.write_text(block.source, encoding="utf-8")
        self.log.write_bytes(b"")
        self.process.stdin.write(f"{block.status} {self.block}\n".encode())
        if not select.select([self.answers], [], [], SECONDS_FOR_A_BLOCK)[0]:
            status = "no end"
        else:
            status = int(os.read(self.answers, 16) or self.process.wait())
        return status, self.log.read_text(encoding="utf-8", errors="replace")

    def close(self):
        self.process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(10)
        if self.process.returncode is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
        os.close(self.answers)


def agree(shown, printed):
    """The last digits of a number depend on the processor."""
    try:
        return shown == printed or abs(float(shown) - float(printed)) <= 1e-5 * abs(float(shown))
    except ValueError:
        return False


def begins(shown, printed):
    """A line may be cut short after any word, and before a comma, a semicolon or a colon."""
    shown, printed = (re.findall(r"[^ ,;:]+", line) for line in (shown, printed))
    return len(shown) <= len(printed) and all(map(agree, shown, printed))


def check_without_running(source, place):
    syntax = subprocess.run(["bash", "-n"], input=source, capture_output=True, text=True)
    assert syntax.returncode == 0, f"{place}: {syntax.stderr}"
    for path in re.findall(r"(?<![\w./$}~-])(?:\./)?(\.?\w[\w-]*/[\w./*-]*)", source):
        top = path.partition("/")[0]
        # Other words with a slash are fractions, or files that the commands make.
        if top != "target" and ((ROOT / top).is_dir() or path.endswith((".py", ".rs", ".md"))):
            assert any(ROOT.glob(path.rstrip("."))), f"{place}: the repository has no {path}"


def check_figures(page, text, folder, redraw):
    shown = [page.parent / link for link in re.findall(r"!\[[^]]*]\(([^)\s]+)", FENCE.sub("", text))]
    names = {figure.name for figure in [*shown, *(ROOT / "docs" / "figures").iterdir()]}
    drawn = {file.name: file for file in folder.rglob("*.svg") if file.name in names}
    for name, file in drawn.items():
        tag = None
        with suppress(ElementTree.ParseError):
            tag = ElementTree.parse(file).getroot().tag
        assert tag == "{http://www.w3.org/2000/svg}svg", f"{page.name} writes {name}, which is no valid SVG"
    for figure in shown:
        if redraw and figure.name in drawn:
            shutil.copyfile(drawn[figure.name], figure)
        assert figure.is_file(), f"{page.name} shows {figure}, which does not exist"


def check_page(page, scratch, redraw=False):
    text, folder, interpreters = page.read_text(encoding="utf-8"), scratch / "folder", {}
    shutil.copytree(ROOT / "examples", folder / "examples")
    with ExitStack() as stack:
        for block in blocks_of(text):
            place = f"{page.name}, line {block.line}"
            if block.language == "bash":
                check_without_running(block.source, place)
            if block.language not in INTERPRETERS:
                continue
            if block.language not in interpreters:
                interpreters[block.language] = Interpreter(block.language, folder)
                stack.callback(interpreters[block.language].close)
            status, printed = interpreters[block.language].run(block)
            assert status == block.status, f"{place}: exit status {status}, not {block.status}\n{printed}"
            assert page.name != "gallery.md" or "warning" not in printed.lower(), f"{place}: it warns\n{printed}"
            for shown in block.output.splitlines():
                is_printed = any(begins(shown, line) for line in printed.splitlines())
                assert is_printed, f"{place}: no line begins with {shown!r}\n{printed}"
    check_figures(page, text, folder, redraw)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page_does_what_it_shows(page, tmp_path):
    check_page(page, tmp_path, redraw=os.environ.get("REDRAW_FIGURES") == "1")


def fenced(*blocks):
    return "\n".join(f"```{language}\n{source}\n```\n" for language, source in blocks)


def write_page(folder, text, name="page.md"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_the_blocks_of_a_page_share_their_variables_and_their_folder(tmp_path):
    text = fenced(
        ("sh", "name=ohm; cargo test --release"),
        ("python", "from pathlib import Path; size = Path('size'); size.write_text('10')"),
        ("sh", 'cargo run --release -- --method "$name" -N "$(cat size)" | tee report'),
        ("text", "worst case 0.0400001"),
        ("sh", "pep-run --no-such-flag  # exit status 2"),
        ("python", "print(size, Path('report').exists())"),
        ("text", "size True"),
        ("bash", "python benches/*.py alpha=3/4 > target/new.txt"),
    )
    check_page(write_page(tmp_path, f"{text}\nA recursion:\n\n{fenced(('text', 'not printed'))}"), tmp_path)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (fenced(("sh", "pep-run --method ohm -N 10"), ("text", "worst case 0.040001")), "no line begins"),
        (fenced(("python", "print(0.25)"), ("text", "0.26")), "no line begins"),
        (fenced(("sh", "echo earlier"), ("sh", "echo later"), ("text", "earlier")), "no line begins"),
        (fenced(("sh", "pep-run --no-such-flag\ntrue")), "exit status 2, not 0"),
        (fenced(("sh", "false && true")), "exit status 1, not 0"),
        (fenced(("sh", "true  # exit status 1")), "exit status 0, not 1"),
        (textwrap.indent(fenced(("python", "1 / 0")), "    "), "ZeroDivisionError"),
        (fenced(("sh", "cargo bench")), "does not run 'cargo bench'"),
        (fenced(("sh", "pip install .")), "does not run 'pip install .'"),
        (fenced(("sh", "echo warning: rough >&2")), "it warns"),
        (fenced(("bash", "echo 'open")), "unexpected EOF"),
        (fenced(("bash", "python benches/missing.py")), "has no benches/missing.py"),
        ("![A figure](missing.svg)", "does not exist"),
        (fenced(("sh", "echo '<svg' > huber.svg")), "no valid SVG"),
    ],
)
def test_a_wrong_page_fails(text, complaint, tmp_path):
    with pytest.raises(AssertionError, match=complaint):
        check_page(write_page(tmp_path, text, "gallery.md"), tmp_path)


def test_a_figure_is_redrawn_from_its_command(tmp_path):
    text = fenced(("sh", "pep-run --method ohm -N 3 --plot new.svg")) + "![A figure](new.svg)"
    check_page(write_page(tmp_path, text), tmp_path, redraw=True)
    assert "<svg" in (tmp_path / "new.svg").read_text(encoding="utf-8")
