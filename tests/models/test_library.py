"""The ready-made models through the command: listings, refusals and tables from files."""
import re
import tempfile
import unittest
from pathlib import Path

from known_answers import run_command, strict_json

REFUSALS = [
    ("Sampler(period = 0)", "'period' must be above 0, but is 0"),
    ("Relay(low = 2, high = 2)", "'low' (2) must be below 'high' (2)"),
    ("Relay(initial = 2)", "'initial' must be 0 or 1"),
    ("Regions(levels = [])", "'levels' is empty"),
    ("Regions(levels = [1, 3, 2])", "2 follows 3"),
    ("Regions(levels = [1, inf])", "number 2 of 'levels' must be finite"),
    ("Ramp(rate = inf)", "'rate' must be above 0 and finite"),
    ("PWM(duty = 50)", "'duty' must be from 0 to 1, but is 50"),
    ("Gain(gain = inf)", "'gain' must be finite"),
    ("Sum(weights = [])", "'weights' is empty"),
    ("Integrator(low = 1, high = 2)", "'initial' (0) must be from 'low' (1) to 'high' (2)"),
    ("Lag(tau = -1)", "'tau' must be above 0"),
    ("PID(low = 1, high = 0)", "'low' (1) must be below"),
    ("PID(kp = 0, kd = 1)", "needs a 'filter' time"),
    ("PID(kp = 0, ki = 1, high = 1)", "need a 'tracking' time"),
    ("TransferFunction(numerator = [1, 0, 0])", "degree of 'numerator' (2)"),
    ("TransferFunction(denominator = [0, 0])", "'denominator' is zero"),
    ("TransferFunction(denominator = [1e-300, 1e300])", "too far apart"),
    ("StateSpace(A = [1, 2])", "'A' must be a square matrix"),
    ("StateSpace(A = [1, 2, 3, 4])", "'B' must have 2 rows"),
    ("StateSpace(A = [1, 2, 3, 4], B = [1, 2])", "'C' must have 2 columns"),
    ("StateSpace(D = [1, 2])", "'D' must be 1 by 1"),
    ("StateSpace(initial = [1, 2])", "for each state, so 1, but has 2"),
    ("RLC(R = -1)", "'R' must be 0 or more"),
    ("Lookup()", "give it a 'file', or 'points' and 'values'"),
    ('Lookup(file = "a.csv", points = [1])', "not both"),
    ('Lookup(file = "absent.csv")', "absent.csv"),
    ('Lookup(points = [1, 2], values = [1, 2], to = "y")', "need a 'file'"),
    ("Lookup(points = [1, 2], values = [1])", "'points' has 2 numbers, but 'values' has 1"),
    ("Lookup(points = [2, 1], values = [1, 2])", "1 follows 2"),
    ("Lookup(points = [1, 1], values = [1, 2])", "at least 2 different points"),
    ("Lookup(points = [-1e308, 1e308], values = [1, 2])", "too far apart"),
    ("Lookup(points = [0, 1e-300], values = [0, 1e300])", "too steep"),
    ('Lookup(points = [0, 1e-300, 1], values = [0, 1e300, 0], method = "spline")', "too steep"),
    ('Lookup(points = [1, 2], values = [1, 2], method = "spline")', "at least 3 different points"),
    ('Lookup(points = [1, 2, 2], values = [1, 2, 3], method = "monotone")', "the point 2 comes twice"),
    ('Lookup(method = "cubic")', '"linear", "step", "spline" or "monotone", but is "cubic"'),
    ("Clock(count = 1.5)", "'count' must be a whole number"),
    ("Generator(deviation = 1)", 'distribution "constant" takes no \'deviation\''),
    ('Processor(distribution = "poisson")', "'distribution' must be"),
    ('Processor(deviation = 1, distribution = "uniform")', "would go below 0"),
    ('Delay(delay = 0, deviation = 1, distribution = "gamma")', "'delay' must be above 0"),
    ("Queue(capacity = -1)", "'capacity' must be a whole number"),
    ("Router(outputs = 0)", "'outputs' must be a whole number from 1"),
    ("Router(weights = [1, 2])", 'needs rule = "random"'),
    ('Router(rule = "random", weights = [1, 2, 3])', "'weights' has 3 numbers, but 'outputs' is 2"),
    ('Router(rule = "random", weights = [1, -1])', "number 2 of 'weights' is below 0"),
    ('Router(rule = "random", weights = [0, 0])', "must be above 0"),
    ("PointMass(waiting = 1, vx0 = 1)", "has no velocity yet"),
    ("ProximityFuze(reach = 5)", "'radius' (10) must not be above 'reach' (5)"),
]


class InFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def run_top(self, inside, *flags, before=""):
        model = self.folder / "top.hdevs"
        model.write_text(f"coupled Top {{\n  {inside}\n}}\n{before}\nexperiment Top {{ until = 1.5 }}\n")
        return run_command("run", model, "--json", *flags)

    def assert_refused(self, done, *parts):
        self.assertEqual(done.returncode, 2, done.stderr)
        message = re.match(r".*top\.hdevs:2:\d+: error: (.*)", done.stderr)
        self.assertTrue(message, done.stderr)
        for part in parts:
            self.assertIn(part, message[1])


class BadValues(InFolder):
    def test_bad_parameters_are_refused_at_the_instance(self):
        for instance, cause in REFUSALS:
            with self.subTest(instance):
                self.assert_refused(self.run_top(f"it = {instance}"), instance.split("(")[0], cause)

    def test_settings_are_checked_too(self):
        self.assert_refused(self.run_top("it = Clock()", "--set", "it.period=-2"), "'period' must be above 0")

    def test_bad_events_fail_the_run(self):
        for model, port, value in [("SineBurst", "start", "inf"), ("Transducer", "solved", "7"),
                                   ("Transducer", "length", "inf"), ("Router", "choose", "1.5")]:
            with self.subTest(port):
                done = self.run_top(f"it = {model}(); key = Key(); connect key.y -> it.{port}",
                                    before=f"discrete Key {{ event out y; after 1 {{ emit y = {value} }} }}")
                error = strict_json(done.stdout)["error"]
                self.assertEqual((error["kind"], error["component"]), ("value", "it"))
                self.assertIn(f"'{port}'", error["message"])


class Tables(InFolder):
    def run_table(self, content, arguments=""):
        (self.folder / "table.csv").write_bytes(content)
        return self.run_top(f'it = TimeSeries(file = "table.csv"{arguments})')

    def test_files_as_spreadsheets_save_them(self):
        named = ', from = "time", to = "speed"'
        european = "Wind at the mast;;\r\n\r\nSpeed (m/s);Gust;TIME\r\n0,5;9;1\r\n;;\r\n2,5;9;2\r\n"
        for content, arguments in [(b"1,0.5\n2,2.5", ""), (b"\xef\xbb\xbftime,speed\r\n1,.5\r\n2,2.5\r\n", named),
                                   (european.encode("utf-8"), named), (european.encode("utf-16"), named),
                                   ("t\tv\n1\t0.5\n2\t2.5\n".encode("utf-16"), "")]:
            with self.subTest(content):
                done = self.run_table(content, arguments)
                self.assertEqual(done.returncode, 0, done.stderr)
                self.assertEqual(strict_json(done.stdout)["final"]["it.y"], 1.5)

    def test_faults_name_the_row(self):
        for content, arguments, parts in [(b"t,v\n1,1\n3,1\n\n2,1\n", "", ["row 5", "2 follows 3"]),
                                          (b"t,v\n1,1\n2,n/a\n", "", ["row 3", "n/a"]),
                                          (b"t,v\n1,1\n2,inf\n", "", ["row 3", "finite"]),
                                          (b"t,v\n1,1\n2\n", "", ["row 3"]),
                                          (b"t,v\n1,1\n2,2\n", ', to = "w"', ["w"]),
                                          (b"v,t\n1,1\n2,2\n", ', from = "t"', ["give 'from' and 'to'"]),
                                          (b"t,v\n", "", ["at least 2"]), (b"", "", [])]:
            with self.subTest(content):
                self.assert_refused(self.run_table(content, arguments), "table.csv", *parts)

    def test_a_trace_plays_back(self):
        self.run_top("it = PWM(period = 0.4)", "--trace", self.folder / "table.csv")
        done = self.run_top('it = TimeSeries(file = "table.csv", to = "it.y"); area = Integrator()\n'
                            "connect it.y -> area.u")
        self.assertAlmostEqual(strict_json(done.stdout)["final"]["area.y"], 0.8, places=9)


class Listings(unittest.TestCase):
    def test_the_index_has_a_line_for_each_model(self):
        index = run_command("library").stdout
        self.assertRegex(index, r"(?m)^Hold +driver +Holds the last value")
        self.assertLessEqual(max(map(len, index.splitlines())), 100)

    def test_a_model_shows_its_parameters_and_ports(self):
        for name, lines in [("Sum", ["param weights = [1, 1]", "analog in u[...]", "analog out y"]),
                            ("Radar", ["param period = inf", "analog in position[3] = 0", "event out track(x, y, z)",
                                       "phase searching, tracking"]),
                            ("Lookup", ['param method = "linear"', "analog in u"])]:
            text = " ".join(run_command("library", name).stdout.split())
            for line in lines:
                self.assertIn(line, text)

    def test_an_unknown_name_gets_the_nearest(self):
        done = run_command("library", "pid")
        self.assertEqual((done.returncode, done.stdout), (2, ""))
        self.assertIn("did you mean 'PID'", done.stderr)

    def test_the_reference_is_current(self):
        reference = Path("docs/library.md").read_text(encoding="utf-8").split("-->\n\n")[1]
        self.assertEqual(reference, run_command("library", "--markdown").stdout,
                         "replace the end of docs/library.md with the output of `hdevs library --markdown`")
