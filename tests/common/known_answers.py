"""Holds `hdevs run` against the `#?` lines of a model file. tests/cases/README.md has the format."""
import csv
import functools
import json
import math
import os
import re
import shlex
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

PATIENCE = 300 if os.environ.get("HDEVS_SANITIZE") else 60  # seconds; it only catches a hang


@dataclass
class Case:
    flags: list[str]
    claims: list[str] = field(default_factory=list)


def read_cases(model):
    cases = []
    for line in Path(model).read_text(encoding="utf-8").splitlines():
        text = line.strip()
        if not text.startswith("#?"):
            continue
        text = text[2:].strip()
        if re.match(r"run(\s|$)", text):
            cases.append(Case(shlex.split(text)[1:]))
        elif cases:
            cases[-1].claims.append(text)
        else:
            raise AssertionError(f"{model}: `#? {text}` comes before the first `#? run`")
    return cases


def near(got, wanted, tolerance):
    """True, or an error that says which number is off."""
    got, wanted = ([x] if isinstance(x, (int, float)) else list(x) for x in (got, wanted))
    assert len(got) == len(wanted), f"expected {len(wanted)} numbers, got {len(got)}: {got[:8]}"
    for position, (one, other) in enumerate(zip(got, wanted), 1):
        assert abs(one - other) <= tolerance, f"number {position} is {one!r}, expected {other!r}"
    return True


def strict_json(text):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")
    return json.loads(text, parse_constant=refuse)


def run_command(*arguments):
    return subprocess.run([os.environ["HDEVS"], *map(str, arguments)], capture_output=True, encoding="utf-8",
                          errors="replace", timeout=PATIENCE, stdin=subprocess.DEVNULL)


class Outcome:
    """What one run left behind in `folder`."""

    WORDS = ("status", "time", "counts", "final", "final_with", "times", "values", "order", "trace", "fails",
             "refused", "warned")

    def __init__(self, model, flags, folder):
        self.model, self.flags, self.folder = Path(model), flags, Path(folder)
        self.process = run_command("run", model, *flags, "--json", "--events", self.folder / "events",
                                   "--trace", self.folder / "trace")
        self.exit = self.process.returncode
        self.summary = strict_json(self.process.stdout) if self.exit in (0, 3) else {}
        self.status, self.time, self.counts = (self.summary.get(key) for key in ("status", "time", "counts"))
        if self.summary:
            assert self.status in (["failed"] if self.exit else ["finished", "stopped"]), self.status
            assert self.table("events")[0] == ["time", "source", "value"]
            assert self.table("trace")[0][0] == "time"
        else:
            assert self.process.stdout == "", f"exit {self.exit} with something on standard output"

    @functools.cache
    def table(self, name):
        with open(self.folder / name, newline="", encoding="utf-8") as file:
            return list(csv.reader(file))

    def final(self, path):
        return self.summary["final"][path]

    def final_with(self, *flags):
        return strict_json(run_command("run", self.model, *self.flags, "--json", *flags).stdout)["final"]

    def order(self):
        return [source for _, source, _ in self.table("events")[1:]]

    def times(self, port):
        return [float(time) for time, source, _ in self.table("events")[1:] if source == port]

    def values(self, port):
        fields = " ".join(value for _, source, value in self.table("events")[1:] if source == port)
        return [float(number) for number in fields.split()]

    def trace(self, path):
        header, *rows = self.table("trace")
        assert rows, "the trace is empty"
        column = header.index(path)
        return [(float(row[0]), float(row[column])) for row in rows]

    def fails(self, *kinds, component=None):
        assert self.exit == 3, f"exit {self.exit}: {self.process.stderr}"
        error = self.summary["error"]
        assert error["kind"] in kinds and component in (None, error["component"]), error
        return True

    def refused(self, lines, *words):
        assert self.exit == 2 and "^" in self.process.stderr, f"exit {self.exit}: {self.process.stderr}"
        return self.said("error", lines, words)

    def warned(self, lines, *words):
        return self.said("warning", lines, words)

    def said(self, severity, lines, words):
        pattern = rf"{re.escape(self.model.name)}:(\d+):\d+: {severity}: (.*)"
        messages = re.findall(pattern, self.process.stderr)
        allowed = {lines} if isinstance(lines, int) else set(lines)
        assert allowed & {int(line) for line, _ in messages}, self.process.stderr
        text = " ".join(message for _, message in messages).lower()
        assert all(word.lower() in text for word in words), text
        return True


def check_case(model, case, solver=None):
    """Raises AssertionError at the first claim that does not hold. Returns the run's counts, if it ran."""
    flags = case.flags + (["--solver", solver] if solver else [])
    with tempfile.TemporaryDirectory() as folder:
        outcome = Outcome(model, flags, folder)
        if not re.search(r"\b(fails|refused)\(", " ".join(case.claims)):
            assert outcome.exit == 0, f"exit {outcome.exit}: {outcome.process.stderr}{outcome.process.stdout}"
        vocabulary = vars(math) | {word: getattr(outcome, word) for word in Outcome.WORDS} | {"near": near}
        for claim in case.claims:
            try:
                holds = eval(claim, vocabulary)
            except AssertionError as fault:
                raise AssertionError(f"{claim}: {fault}") from None
            assert holds, f"{claim}: false"
        return outcome.counts
