"""`hdevs export`, and its FMUs imported again. test_fmu_unit.c calls their functions directly."""
import itertools
import math
import os
import re
import shutil
import subprocess
import unittest
import zipfile
from xml.etree import ElementTree

from fmu_case import XML, FmuCase, ball

CIRCUIT = os.path.abspath("examples/capacitor.hdevs")
VERSIONS = (2, 3)
PORTS = """
    hybrid Ports {
      param gain = 2; param twice = 2 * gain
      analog in u = 0.5
      event in set, fix(x, count)
      event out echo
      var total = 0
      state s = 0; der s = gain * u
      analog out s
      on set { total = total + set; emit echo = total after 0.013 }
    }
    experiment Ports { until = 2; rtol = 1e-8; every = 0.25; record total, s }"""


class Export(FmuCase):
    def export(self, file, version, *words, name="out.fmu"):
        self.hdevs("export", file, "-o", name, "--fmi", version, *words)
        return name

    def description(self, fmu):
        with zipfile.ZipFile(self.folder / fmu) as archive:
            return ElementTree.fromstring(archive.read(XML))

    def test_the_circuit_imported_again_matches_the_direct_run(self):
        direct = {round(row["time"], 9): row for row in self.trace(CIRCUIT, "--every", 0.1)}
        for version in VERSIONS:
            fmu = self.export(CIRCUIT, version)
            for step in (0.1, 2.5, 10):
                rows = {round(row["time"], 9): row
                        for row in self.trace(fmu, "--set", f"step={step}", "--every", step)}
                self.assertEqual(len(rows), 10 / step + 1)
                for time, row in rows.items():
                    self.assertAlmostEqual(row["cap.v"], direct[time]["cap.v"], delta=1e-9)

    def test_the_description_lists_parameters_ports_and_results(self):
        ports = self.write("ports.hdevs", PORTS)
        self.hdevs("export", ports, "-o", "my 1st.fmu", "--set", "gain=3")
        root = self.description("my 1st.fmu")
        self.assertEqual(root.get("fmiVersion"), "2.0")
        self.assertEqual(root.find("CoSimulation").get("modelIdentifier"), "my_1st")
        self.assertEqual(root.find("DefaultExperiment").attrib, {
            "startTime": "0", "stopTime": "2", "tolerance": "1e-8", "stepSize": "0.25"})
        self.assertEqual(
            [(v.get("name"), v.get("causality"), v[0].get("start")) for v in root.iter("ScalarVariable")],
            [("time", "independent", None), ("gain", "parameter", "3"), ("twice", "parameter", "6"),
             ("u", "input", "0.5"), ("set.value", "input", "0"), ("set.count", "input", "0"),
             ("fix.x", "input", "0"), ("fix.count", "input", "0"), ("fix.count_", "input", "0"),
             ("s", "output", None), ("echo.value", "output", None), ("echo.count", "output", None),
             ("echo.time", "output", None), ("total", "output", None),
             ("experiment.seed", "parameter", "1")])
        self.assertAlmostEqual(self.final("my 1st.fmu")["s"], 3, delta=1e-9)
        clocks = self.description(self.export(ports, 3)).iter("Clock")
        self.assertEqual([(v.get("name"), v.get("causality")) for v in clocks],
                         [("set.clock", "input"), ("fix.clock", "input"), ("echo.clock", "output")])

    def test_events_pass_through_clocks_at_their_own_times(self):
        self.write("delay.hdevs", "discrete Delay { event in x; event out y\n"
                                  "on x { emit y = 1 after 0.013 } }")
        self.export("delay.hdevs", 3)
        top = self.write("top.hdevs", """
            import "out.fmu" as Delay
            discrete Source { event out y; every 0.3 { emit y; emit y } }
            coupled Top { a = Source(); b = Delay(step = 0.25); connect a.y -> b.x_clock }""")
        self.assert_close(self.times("b.y_clock", top, "--until", 1),
                          [time + 0.013 for time in (0.3, 0.3, 0.6, 0.6, 0.9, 0.9)], 1e-12)

    def test_the_seed_is_a_parameter(self):
        model = self.write("draws.hdevs", "discrete Draws { var x = 0\n"
                                          "every exponential(0.1) { x = x + uniform(0, 1) } }")
        fmu = self.export(model, 2)
        results = [self.final(model, "--until", 3, "--seed", seed) for seed in (1, 7)]
        self.assertNotEqual(*results)
        self.assertEqual([self.final(fmu, "--until", 3),
                          self.final(fmu, "--until", 3, "--set", "experiment_seed=7")], results)

    def test_it_carries_imports_tables_and_fmus(self):
        for version, inner in itertools.product(VERSIONS, VERSIONS):
            self.write("parts/ramp.csv", "time,y\n0,0\n2,8\n")
            self.write("parts/source.hdevs", """
                import "../work/both.hdevs"
                coupled Source {
                analog out y; table = TimeSeries(file = "ramp.csv"); connect table.y -> y }""")
            self.write("work/both.hdevs", "const read_once = 1")
            self.write("work/top τ.hdevs", """
                import "both.hdevs"
                import "../parts/source.hdevs"
                import "../parts/rig.fmu" as Rig
                coupled Top { source = Source(); rig = Rig() }
                experiment Top { until = 1; rtol = 1e-9; record source.y, rig.h }""")
            os.rename(self.folder / self.rig(inner), self.folder / "parts/rig.fmu")
            fmu = self.export(self.folder / "work/top τ.hdevs", version)
            shutil.rmtree(self.folder / "parts")
            shutil.rmtree(self.folder / "work")
            self.assert_close(list(self.final(fmu).values()), [4, ball(1)[0]], 1e-6)
            with zipfile.ZipFile(self.folder / fmu) as archive:
                self.assertNotIn(bytes(self.folder), archive.read("resources/manifest.txt"))

    def test_a_stop_and_a_failure_reach_the_importer(self):
        model = self.write("ends.hdevs", """hybrid Ends {
            param bad = 0; state x = 1; var y = 0; der x = -x
            when x < 0.5 { y = sqrt(-bad); stop } }""")
        for version in VERSIONS:
            fmu = self.export(model, version)
            result = self.result(fmu, "--until", 2, "--set", "step=0.1")
            self.assertEqual(result["status"], "stopped")
            self.assert_close([result["time"], result["final"]["x"]],
                              [math.ceil(10 * math.log(2)) / 10, 0.5], 1e-9)
            error = self.result(fmu, "--until", 2, "--set", "bad=1", code=3)["error"]
            self.assertIn("DoStep failed: ends.hdevs:3:", error["message"])

    @unittest.skipIf(os.environ.get("HDEVS_SANITIZE"), "the binary needs the sanitizers' libraries")
    def test_the_binary_needs_the_c_library_only_and_shows_only_fmi(self):
        with zipfile.ZipFile(self.folder / self.export(CIRCUIT, 2)) as archive:
            name = next(name for name in archive.namelist() if name.endswith("/out.so"))
            binary = archive.extract(name, self.folder)
        headers = subprocess.check_output(["objdump", "-p", binary], text=True)
        needed = set(re.findall(r"NEEDED +(\w+)", headers))
        self.assertTrue("libc" in needed and needed <= {"libc", "libm", "libdl", "libpthread", "ld"},
                        needed)
        symbols = subprocess.check_output(["nm", "-DP", "--defined-only", binary], text=True)
        prefixes = [line[:4] for line in symbols.splitlines()]
        # All of 3.0, and all of 2.0 but the nine that only Model Exchange has.
        self.assertEqual(sorted(prefixes), ["fmi2"] * 34 + ["fmi3"] * 75)

    def test_the_same_model_gives_the_same_bytes(self):
        first = (self.folder / self.export(CIRCUIT, 3)).read_bytes()
        self.assertEqual((self.folder / self.export(CIRCUIT, 3)).read_bytes(), first)

    def test_refusals_change_no_file(self):
        good = self.write("good.hdevs", "continuous A { state x = 1; der x = -x }")
        bad = self.write("bad.hdevs", "continuous A { state x = 1; der x = -y }")
        self.write("out.fmu", "earlier")
        self.assert_refused(["export", good], "-o")
        self.assert_refused(["export", good, "-o", "out.fmu", "--fmi", 1], "--fmi")
        self.assert_refused(["export", bad, "-o", "out.fmu"], "bad.hdevs:1:")
        self.assert_refused(["export", self.write("none.hdevs", ""), "-o", "out.fmu"], "no model")
        self.assert_refused(["export", self.rig(2), "-o", "out.fmu"], "an FMU already")
        self.assert_refused(["export", good, "-o", f"./{good}"], "a file that the model reads")
        self.assert_refused(["export", good, "-o", "absent/out.fmu"], "cannot write", code=1)
        self.assert_refused(["export", good, "-o", "."], "not a regular file", code=1)
        self.assertEqual((self.folder / "out.fmu").read_text(), "earlier")
        self.assertIn("der x = -x", (self.folder / good).read_text())
