"""--inputs, --realtime and --plugin."""
import os
import signal
import subprocess
import time
from pathlib import Path

from command import CommandTest, table
from known_answers import strict_json

TANK = """hybrid Tank {
  analog in flow; event in add, move(dx, dy), quit; event out seen
  state level = 0; der level = flow
  var x = 0; var y = 0; var first = 0
  on add { level = level + add; emit seen = add }
  on move { x = x + move.dx; y = y + move.dy }
  on quit { stop }
  after 2 { first = x }
}
experiment Tank { until = 10 }
"""
ROWS = "time,port,value\n1,flow,0.5\n2,add,10\n2,move,3 -4.5\n5,flow,-1\n10,add,100\n11,add,1000\n"


class Inputs(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("tank.hdevs", TANK)

    def assert_tank(self, final):
        self.assertAlmostEqual(final.pop("level"), 4 * 0.5 + 10 - 5 + 100)
        self.assertEqual(final, {"x": 3, "y": -4.5, "first": 3})

    def test_a_file_however_it_was_saved(self):
        german = "Versuch 3;;\n;;\nTime (s);PORT;Value\n" + ROWS[16:].replace(",", ";").replace(".", ",") + ";;\n"
        reordered = "".join(f"{port},note,{value},{at}\n" for at, port, value in table(ROWS))
        noted = ROWS.replace("value", "value,note").replace("0.5", "0.5,open; slowly")
        for content in (ROWS, ROWS[16:-1], german, reordered, noted,
                        "\ufeff" + ROWS.replace("\n", "\r\n"), ROWS.replace(",", "\t").encode("utf-16")):
            with self.subTest(content):
                self.write("in.csv", content)
                self.assert_tank(self.json("run tank.hdevs --inputs in.csv")["final"])

    def test_bad_rows_are_refused_before_the_run(self):
        for row, *words in [("2,ad,1", "'ad'", "'add'"), ("2,first,1", "flow, add, move"), ("2,,1", "no port"),
                            ("0.5,add,1", "sort"), ("2,add,", "empty"), ("2,add,ten", "'ten'"), ("inf,add,1", "finite"),
                            ("2,move,1", "2 numbers"), ("2,add,1,5", "4 cells"), ("2,flow,inf", "finite")]:
            with self.subTest(row):
                self.write("in.csv", f"time,port,value\n1,add,1\n{row}\n")
                for command in "run", "check":
                    self.assert_refused(f"{command} tank.hdevs --inputs in.csv", "in.csv, row 3", *words)
        self.write("in.csv", "time,prot,value\n1,add,1\n")
        self.assert_refused("run tank.hdevs --inputs in.csv", "row 1", "'port'", "'prot'")
        self.write("in.csv", "-1,add,1\n")
        self.assert_refused("run tank.hdevs --inputs in.csv", "row 1", "before")
        self.assert_refused("run tank.hdevs --inputs absent.csv", "absent.csv")

    def test_a_file_without_rows_is_warned_of(self):
        for content in "", "time,port,value\n":
            self.write("in.csv", content)
            self.assertIn("warning: in.csv has no rows", self.hdevs("run tank.hdevs --inputs in.csv").stderr)

    def test_a_pipe_gives_the_results_of_a_file(self):
        rows = "".join(f"{i // 3 / 1000},{'add' if i % 3 else 'flow'},{i % 7}\n" for i in range(20000))
        self.write("in.csv", rows)
        filed = self.json("run tank.hdevs --inputs in.csv --events filed.csv")
        self.assertEqual(self.json("run tank.hdevs --inputs - --events piped.csv", given=rows), filed)
        self.assertEqual(self.read("piped.csv"), self.read("filed.csv"))
        self.assertEqual(filed["counts"]["events"], 13333)

    def tell(self, process, text):
        process.stdin.write(text)
        process.stdin.flush()

    def test_rows_are_used_as_they_come(self):
        process = self.start("run tank.hdevs --inputs - --events e.csv --json")
        self.tell(process, "1,flow,0.5\n2,add,10\n2,move,3 -4.5\n5,flow,-1\n10,ad")
        self.wait_for_text("e.csv", "2,seen,10\n")
        self.assert_tank(strict_json(self.finish(process, 0, "d,100\n").stdout)["final"])

    def test_a_bad_row_in_a_pipe_fails_the_run_after_the_good_ones(self):
        result = self.json("run tank.hdevs --inputs -", 3, "1,add,4\n2,add,8\n3,add,x\n")
        self.assertEqual((result["error"]["kind"], result["final"]["level"], result["time"]), ("value", 12, 2))
        self.assertIn("standard input, row 3", result["error"]["message"])

    def test_a_silent_pipe_can_be_timed_out_and_interrupted(self):
        self.assertEqual(self.start("run tank.hdevs --inputs - --timeout 0.1").wait(), 3)
        process = self.start("run tank.hdevs --inputs - --events e.csv")
        self.wait_for_text("e.csv", "time")
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(), 130)

    def test_a_paced_run_goes_on_without_rows_and_takes_late_ones_at_once(self):
        process = self.start("run tank.hdevs --inputs - --realtime 100 --until inf --every 1 --trace t.csv --json")
        self.wait_for_text("t.csv", "\n3,")
        self.tell(process, "2,add,5\n0,quit,1\n")
        self.assertEqual(process.wait(), 0)
        result = strict_json(process.stdout.read())
        self.assertEqual((result["status"], result["final"]["level"]), ("stopped", 5))
        self.assertGreaterEqual(result["time"], 3)
        self.assertIn("late", process.stderr.read())


class Pacing(CommandTest):
    def test_a_paced_run_is_never_early_and_gives_the_same_results(self):
        started = time.monotonic()
        paced = self.json("run ramp.hdevs --realtime 20 --trace paced.csv")
        self.assertGreaterEqual(time.monotonic() - started, 5 / 20)
        self.assertEqual(paced["final"], self.json("run ramp.hdevs --trace free.csv")["final"])
        self.assertEqual(self.read("paced.csv"), self.read("free.csv"))


class Plugins(CommandTest):
    def compile(self, *flags):
        root = Path.cwd()
        subprocess.run([os.environ.get("CC", "cc"), "-shared", "-fPIC", f"-I{root}/include",
                        root / "tests/cli/plugin/scaler.c", "-o", self.folder / "scaler.so", *flags], check=True)

    def test_with_symbols_left_undefined_or_linked(self):
        self.write("m.hdevs", """import "clock.hdevs"
          coupled Top { clock = Clock(); scale = Scaler(factor = 3); connect clock.tick -> scale.in }""")
        self.assert_refused("run m.hdevs --until 2", "Scaler")
        build = os.environ["HDEVS_BUILD"]
        for flags in [], [f"-L{build}", "-lhdevs"], [f"-L{build}", "-lhdevs", f"-Wl,-rpath,{build}"]:
            with self.subTest(flags):
                self.compile(*flags)
                events = table(self.hdevs("run m.hdevs --until 2 --plugin scaler.so --events -").stdout)
                self.assertEqual(events[-1], ["2", "scale.out", "6"])
        self.assert_refused("run m.hdevs --until 2 --plugin scaler.so --trace scaler.so", "overwrite")

    def test_one_that_cannot_be_used(self):
        self.assert_refused("run ramp.hdevs --plugin absent.so", "absent.so")
        self.assert_refused("run ramp.hdevs --plugin clock.hdevs", "clock.hdevs")
        self.compile("-Dhdevs_plugin_register=other_name")
        self.assert_refused("run ramp.hdevs --plugin scaler.so", "hdevs_plugin_register")
        self.compile("-DUNWILLING")
        self.assert_refused("run ramp.hdevs --plugin scaler.so", "scaler.so", "no licence")
