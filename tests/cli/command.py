"""A scratch folder, small models and ways to start the command, for the tests beside this file."""
import csv
import io
import os
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from known_answers import PATIENCE, strict_json

HDEVS = os.path.abspath(os.environ["HDEVS"])

# x is t mod 2; `wrap` carries the number of wraps.
RAMP = """\
hybrid Ramp {
  param slope = 1
  event out wrap
  state x = 0
  var n = 0
  der x = slope
  every 2 { x = 0; n = n + 1; emit wrap = n }
  analog out x
}
coupled Top { ramp = Ramp() }
experiment Top { until = 5 }
"""

# Never ends; n is the time.
CLOCK = """\
discrete Clock { event out tick; var n = 0; every 1 { n = n + 1; emit tick = n } }
experiment Clock { until = inf }
"""


def table(text):
    return list(csv.reader(io.StringIO(text)))


class CommandTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.write("ramp.hdevs", RAMP)
        self.write("clock.hdevs", CLOCK)

    def write(self, name, content):
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())

    def read(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    def start(self, line, **options):
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = subprocess.Popen([HDEVS, *line.split()], cwd=self.folder, encoding="utf-8", **streams | options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def finish(self, process, code, given=None):
        out, err = process.communicate(given, timeout=PATIENCE)
        self.assertEqual(process.returncode, code, err)
        if code in (1, 2):
            self.assertFalse(out)
        return subprocess.CompletedProcess(process.args, code, out, err)

    def hdevs(self, line, code=0, given=None, **options):
        return self.finish(self.start(line, **options), code, given)

    def json(self, line, code=0, given=None):
        return strict_json(self.hdevs(line + " --json", code, given).stdout)

    def assert_refused(self, line, *words, code=2):
        said = [text for text in self.hdevs(line, code).stderr.splitlines() if "error: " in text]
        for word in words:
            self.assertIn(word, " ".join(said))

    def wait_until(self, holds):
        deadline = time.monotonic() + PATIENCE
        while not holds():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.005)

    def wait_for_text(self, name, text):
        self.wait_until(lambda: (self.folder / name).exists() and text in self.read(name))
