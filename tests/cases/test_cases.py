"""Runs every model with known answers, on each solver."""
import tempfile
import unittest
from pathlib import Path

from known_answers import Case, check_case, read_cases

CASES = sorted(Path("tests/cases").rglob("*.hdevs"))
EXAMPLES = sorted(Path("examples").rglob("*.hdevs"))


class KnownAnswers(unittest.TestCase):
    def check(self, model, case, solver=None):
        with self.subTest(model=str(model), flags=" ".join(case.flags), solver=solver):
            return check_case(model, case, solver)

    def test_on_each_solver(self):
        cases = [(model, case) for model in CASES + EXAMPLES for case in read_cases(model)]
        integrated = 0
        for model, case in cases:
            counts = self.check(model, case)
            if counts and counts["evaluations"] and "--solver" not in case.flags:
                integrated += 1
                self.check(model, case, "bdf")
                self.check(model, case, "rk")
        self.assertGreater(integrated, 25)


class TheRunnerItself(unittest.TestCase):
    def test_claims_that_are_wrong_fail(self):
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder, "once.hdevs")
            model.write_text("discrete Once { event out y; var n = 0; after 1 { n = 2; emit y = 5 } }\n")
            check_case(model, Case(["--until", "3"], ['times("y") == [1] and values("y") == [5]']))
            for claim in ('final("n") == 3', 'near(times("y"), [1.1], 0.05)', 'near(times("y"), [1, 2], 9)',
                          'near(nan, 1, inf)', 'fails("value")', 'refused(1)', 'warned(1)'):
                with self.subTest(claim=claim), self.assertRaises(AssertionError):
                    check_case(model, Case(["--until", "3"], [claim]))
            with self.assertRaisesRegex(AssertionError, "exit 2"):
                check_case(model, Case(["--until", "3", "--set", "absent=1"]))
