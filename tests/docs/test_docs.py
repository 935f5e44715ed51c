"""Runs the examples in the README and the manual. README.md beside this file says how they are marked."""
import os
import re
import shutil
import subprocess
import tempfile
import textwrap
import unittest
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from known_answers import PATIENCE, check_case, read_cases

ROOT = Path.cwd()
PAGES = sorted(ROOT.glob("README.md")) + sorted(ROOT.glob("docs/*.md"))
FENCE = re.compile(r"^( *)```([^\n`]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
INEXACT = r"(?<![\w.])-?\d+(?:\.\d+(?:e[-+]?\d+)?|e[-+]?\d+)(?![\w]|\.\d)"
COMPILERS = {"c": os.environ.get("CC", "cc") + " -std=c11", "cpp": "c++ -std=c++17"}


@dataclass
class Block:
    line: int
    language: str
    marks: dict[str, str]
    text: str


def blocks_of(page):
    text = page.read_text(encoding="utf-8")
    for match in FENCE.finditer(text):
        language, *words = match[2].split() or [""]
        marks = dict(word.partition("=")[::2] for word in words)
        yield Block(text.count("\n", 0, match.start()) + 1, language, marks, textwrap.dedent(match[3]))


def line_matches(shown, printed):
    pieces = re.split(rf"(\.\.\.|{INEXACT})", " ".join(shown.split()))
    pattern = "".join(re.escape(piece) if k % 2 == 0 else ".*" if piece == "..." else f"({NUMBER})"
                      for k, piece in enumerate(pieces))
    match = re.fullmatch(pattern, " ".join(printed.split()))
    numbers = [Decimal(piece) for piece in pieces[1::2] if piece != "..."]
    return bool(match) and all(abs(Decimal(got) - number) <= Decimal(1).scaleb(number.as_tuple().exponent)
                               for got, number in zip(match.groups(), numbers))


def output_matches(shown, printed):
    reached = {0}  # how many printed lines the shown ones so far can stand for
    for line in shown:
        if line.strip() == "..." and reached:
            reached = set(range(min(reached), len(printed) + 1))
        else:
            reached = {k + 1 for k in reached if k < len(printed) and line_matches(line, printed[k])}
    return len(printed) in reached


def lines_of(text):
    return [line for line in text.splitlines() if line.strip()]


class Desk:
    """A scratch folder in which hdevs looks installed."""

    def __init__(self, folder):
        self.folder = Path(folder)
        shutil.copytree(ROOT / "examples", self.folder / "examples")
        build, sanitizers = os.environ["HDEVS_BUILD"], os.environ.get("HDEVS_SANITIZE")
        flags = f"-fsanitize={sanitizers}" if sanitizers else ""
        (self.folder / ".pkgconfig").mkdir()
        (self.folder / ".pkgconfig/hdevs.pc").write_text(
            f'Name: hdevs\nDescription: as built\nVersion: 0\nCflags: "-I{ROOT}/include"\n'
            f'Libs: "-L{build}" "-Wl,-rpath,{build}" -lhdevs {flags}\n')
        self.environment = os.environ | {
            "PATH": f"{Path(os.environ['HDEVS']).parent}:{os.environ['PATH']}",
            "PKG_CONFIG_PATH": str(self.folder / ".pkgconfig")}

    def shell(self, command, allowed=(0,)):
        done = subprocess.run(["bash", "-o", "pipefail", "-c", command], cwd=self.folder, env=self.environment,
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                              encoding="utf-8", errors="replace", timeout=PATIENCE)
        assert not allowed or done.returncode in allowed, f"`{command}` exits with {done.returncode}:\n{done.stdout}"
        return done

    def work(self, block):
        unknown = set(block.marks) - {"file", "fragment", "refused", "needs"}
        assert not unknown, f"unknown marks {unknown}"
        needs = block.marks.get("needs")
        if "fragment" in block.marks or (needs and f"HDEVS_WITH_{needs}" not in os.environ):
            return
        name = block.marks.get("file", f"line_{block.line}.{block.language}")
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(block.text, encoding="utf-8")
        if block.language == "hdevs":
            self.shell(f"hdevs check {name}", [2 if "refused" in block.marks else 0])
            for case in read_cases(self.folder / name):
                check_case(self.folder / name, case)
        elif block.language in COMPILERS:
            self.program(block, name)
        elif block.language == "console":
            self.session(block.text)

    def program(self, block, name):
        compiler = f"{COMPILERS[block.language]} -Wall -Wextra -Werror {name} $(pkg-config --cflags hdevs)"
        if re.search(r"\bmain\(", block.text):
            self.shell(f"{compiler} $(pkg-config --libs hdevs) -lm -pthread -o {Path(name).stem}")
            self.shell(f"./{Path(name).stem}")
        else:
            self.shell(f"{compiler} -fsyntax-only -Wno-unused-function")

    def session(self, text):
        before, *steps = re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.MULTILINE)
        assert steps and not before.strip(), "a console block starts with `$ `"
        steps = [step.partition("\n")[::2] for step in steps]
        status = 0
        for (command, shown), (following, _) in zip(steps, steps[1:] + [("", "")]):
            done = self.shell(f"(exit {status}); {command}", None if following.strip() == "echo $?" else [0])
            status = done.returncode
            assert not shown.strip() or output_matches(lines_of(shown), lines_of(done.stdout)), \
                f"`{command}` prints:\n{done.stdout}\nbut the page shows:\n{shown}"


class Docs(unittest.TestCase):
    def test_examples_run(self):
        self.assertTrue(PAGES)
        for page in PAGES:
            with tempfile.TemporaryDirectory() as folder:
                desk = Desk(folder)
                for block in blocks_of(page):
                    with self.subTest(at=f"{page.relative_to(ROOT)}:{block.line}"):
                        desk.work(block)

    def test_links_lead_somewhere(self):
        for page in PAGES + sorted(ROOT.glob("examples/**/*.md")):
            prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
            for target in re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose):
                with self.subTest(page=page.name, link=target):
                    self.assertTrue((page.parent / target).exists())

    def test_output_is_compared_strictly_enough(self):
        self.assertTrue(output_matches(["v 2.364", "...", "took ... s"], ["v   2.36447", "a", "b", "took 3 s"]))
        for shown, printed in [("v 2.364", "v 2.366"), ("4 events", "5 events"), ("v 1.0e-6", "v 1.2e-6"),
                               ("a", "a\nb"), ("a\n...\nb", "a\nc"), ("x\n...", "y")]:
            self.assertFalse(output_matches(shown.splitlines(), printed.splitlines()), shown)
