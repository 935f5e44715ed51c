"""What the tests of the command's FMI side share."""
import csv
import json
import math
import os
import subprocess
import tempfile
import unittest
import zipfile
from pathlib import Path

HDEVS = os.path.abspath(os.environ["HDEVS"])
BUILD = Path(os.environ["HDEVS_BUILD"])
XML = "modelDescription.xml"


def ball(time, height=1.0, pull=10.0, bounce=0.5):
    """The rig's height, its speed, and the times at which it has landed, in closed form."""
    landing = math.sqrt(2 * height / pull)
    if time < landing:
        return height - pull * time * time / 2, -pull * time, []
    speed, landings = pull * landing * bounce, [landing]
    while speed >= 0.1 and time >= landing + 2 * speed / pull:
        landing += 2 * speed / pull
        landings.append(landing)
        speed *= bounce
    if speed < 0.1:
        return 0, 0, landings
    flight = time - landing
    return speed * flight - pull * flight * flight / 2, speed - pull * flight, landings


def rig_entries(version):
    with zipfile.ZipFile(BUILD / "tests" / f"rig{version}.fmu") as archive:
        return {name: archive.read(name) for name in archive.namelist() if name[-1] != "/"}


class FmuCase(unittest.TestCase):
    """Each test has a folder of its own. After each command the temporary folder must be empty."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.temporary = self.folder / "tmp 100% é"
        self.temporary.mkdir()
        self.environment = dict(os.environ, TMPDIR=str(self.temporary))

    def write(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")
        return name

    def pack(self, entries, name="rig.fmu"):
        with zipfile.ZipFile(self.folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for entry, content in entries.items():
                archive.writestr(entry, content)
        return name

    def rig(self, version, *changes):
        """Writes rig.fmu, with each (old, new) replaced in its XML."""
        entries = rig_entries(version)
        for old, new in changes:
            self.assertIn(old.encode(), entries[XML])
            entries[XML] = entries[XML].replace(old.encode(), new.encode())
        return self.pack(entries)

    def hdevs(self, *words, code=0):
        done = subprocess.run([HDEVS, *map(str, words)], cwd=self.folder, env=self.environment,
                              capture_output=True, encoding="utf-8", timeout=300)
        self.assertEqual(done.returncode, code, done.stdout + done.stderr)
        self.assertEqual(os.listdir(self.temporary), [])
        return done

    def result(self, *words, code=0):
        return json.loads(self.hdevs("run", *words, "--json", code=code).stdout)

    def final(self, *words):
        return self.result(*words)["final"]

    def table(self, flag, *words):
        self.hdevs("run", *words, flag, "table.csv")
        with open(self.folder / "table.csv", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def trace(self, *words):
        return [{name: float(text) for name, text in row.items()}
                for row in self.table("--trace", *words)]

    def times(self, source, *words):
        return [float(row["time"]) for row in self.table("--events", *words)
                if row["source"] == source]

    def assert_close(self, got, wanted, tolerance):
        self.assertEqual(len(got), len(wanted), (got, wanted))
        for one, other in zip(got, wanted):
            self.assertAlmostEqual(one, other, delta=tolerance)

    def assert_refused(self, words, *parts, code=2):
        done = self.hdevs(*words, code=code)
        self.assertEqual(done.stdout, "")
        line = next(line for line in done.stderr.splitlines() if "error:" in line)
        for part in parts:
            self.assertIn(part, line)
