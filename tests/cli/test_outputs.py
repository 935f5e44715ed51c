"""What `hdevs run` writes, and that nothing is lost when it cannot go on."""
import os
import pty
import resource
import select
import signal
import unittest
from pathlib import Path

from command import CLOCK, RAMP, CommandTest, table
from known_answers import PATIENCE, near, strict_json

SWITCHING = """hybrid M { state v = 1; var supply = 5; der v = supply - v
  when v >= 4 { supply = 0 }; when v <= 1 { supply = 5 } }"""


def limit_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (32 << 20, 32 << 20))


class Formats(CommandTest):
    def test_trace_events_and_json(self):
        result = self.json("run ramp.hdevs --every 1.5 --trace t.csv --events e.csv")
        header, *rows = table(self.read("t.csv"))
        self.assertEqual(header, ["time", "ramp.x", "ramp.n"])
        near([float(cell) for row in rows for cell in row],
             [0, 0, 0, 1.5, 1.5, 0, 2, 2, 0, 2, 0, 1, 3, 1, 1, 4, 2, 1, 4, 0, 2, 4.5, 0.5, 2, 5, 1, 2], 1e-9)
        self.assertEqual(self.read("e.csv"), "time,source,value\n2,ramp.wrap,1\n4,ramp.wrap,2\n")
        self.assertEqual(list(result["final"].values()), [float(cell) for cell in rows[-1][1:]])
        self.assertEqual((result["status"], result["time"], result["counts"]["events"]), ("finished", 5, 2))
        self.assertNotIn("error", result)

    def test_names_fields_and_values_that_are_not_finite(self):
        self.write("m.hdevs", """discrete M { event out 위치(x, y); var τ = 0.1 + 0.2; var big = -1 / 0
          after 1 / 3 { emit 위치(τ, big); stop } }""")
        result = self.json("run m.hdevs --until 1 --events e.csv")
        self.assertEqual((result["status"], result["final"]), ("stopped", {"τ": 0.1 + 0.2, "big": None}))
        self.assertEqual(table(self.read("e.csv"))[1], [repr(1 / 3), "위치", "0.30000000000000004 -inf"])

    def test_standard_output_takes_one_file_in_place_of_the_summary(self):
        for name in "-", "/dev/stdout":
            self.assertEqual(self.hdevs(f"run ramp.hdevs --until 3 --events {name}").stdout,
                             "time,source,value\n2,ramp.wrap,1\n")
        self.assert_refused("run ramp.hdevs --events - --trace -", "same file")
        self.json("run ramp.hdevs --trace /dev/null --events /dev/null")


class Summary(CommandTest):
    def test_it_shows_the_ending_values_events_work_and_a_plot(self):
        text = self.hdevs("run ramp.hdevs").stdout
        for pattern in (r"\ATop finished at t = 5\.", r"^  ramp.n +2$", r"^  t = 4 +ramp.wrap +2$",
                        r"^  ramp.wrap +2 +last at t = 4$", r"^  solver cvode: \d+ steps", r"^ +t = 0 +5$"):
            self.assertRegex(text, "(?m)" + pattern)
        top, *_, bottom = [line.split("|")[1] for line in text.splitlines() if "|" in line][:9]
        self.assertEqual((bottom[0], bottom[25], bottom[12], top[25], top[50], top[37]), ("*", "*", " ", "*", "*", " "))

    def test_it_stays_short_and_ranks_the_sources(self):
        self.write("m.hdevs", """discrete Part { param p; event out y; var n = 0; every 1 / p { emit y } }
          coupled Top { for i in 1..500 { part[i] = Part(p = i) } }""")
        text = self.hdevs("run m.hdevs --until 1").stdout
        self.assertLess(len(text.splitlines()), 70)
        self.assertRegex(text, r"by source\n  part\[500\].y +500 .*\n  part\[499\].y +499 ")
        self.assertIn(f"of {500 * 501 // 2} events", text)

    def test_watching_changes_no_result(self):
        for model in sorted(Path("tests/cases/core").resolve().glob("*.hdevs")):
            with self.subTest(model.name):
                self.write("m.hdevs", model.read_text(encoding="utf-8").replace('import "', f'import "{model.parent}/'))
                self.hdevs("run m.hdevs --trace watched.csv")
                self.hdevs("run m.hdevs --trace plain.csv --json")
                self.assertTrue(self.read("watched.csv") == self.read("plain.csv"))

    def test_rk_is_suggested_only_where_it_would_pay(self):
        self.write("m.hdevs", SWITCHING)
        self.write("smooth.hdevs", "continuous M { state x = 1; state v = 0; der x = v; der v = -x }")
        self.assertIn("--solver rk", self.hdevs("run m.hdevs --until 5000").stdout)
        for line in "m.hdevs --until 10", "m.hdevs --until 5000 --solver rk", "smooth.hdevs --until 5000":
            self.assertNotIn("--solver rk", self.hdevs("run " + line).stdout)

    def test_progress_shows_on_a_terminal_only(self):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        self.addCleanup(os.close, theirs)
        line = "run ramp.hdevs --until 1e15 --json"
        piped, shown = self.start(line), self.start(line, stderr=theirs, env=os.environ | {"TERM": "xterm"})
        self.assertTrue(select.select([ours], [], [], PATIENCE)[0])
        self.assertRegex(os.read(ours, 9999).decode(), r"\r\[ +\] +0%  t = \d")
        for process in shown, piped:
            process.send_signal(signal.SIGINT)
        strict_json(self.finish(shown, 130).stdout)
        self.assertTrue(os.read(ours, 9999).endswith(b"\r\x1b[K"))
        self.assertEqual(self.finish(piped, 130).stderr, "")


class Endings(CommandTest):
    def assert_complete(self, result):
        """The clock's files hold whole rows for each tick, up to the time of the result."""
        ticks = int(result["final"]["n"])
        self.assertEqual(self.read("e.csv").splitlines()[1:], [f"{n},tick,{n}" for n in range(1, ticks + 1)])
        self.assertTrue(self.read("t.csv").endswith(f"\n{result['time']},{ticks}\n"))
        self.assertIn(result["time"] - ticks, (0, 1))

    def test_failure(self):
        self.write("m.hdevs", CLOCK.replace("var n", "queue q; after 8 { pop(q) }; var n"))
        result = self.json("run m.hdevs --trace t.csv --events e.csv", 3)
        self.assertEqual((result["status"], result["time"]), ("failed", 8))
        self.assertEqual((result["error"]["kind"], result["error"]["component"]), ("value", ""))
        self.assert_complete(result)

    def test_a_failing_initial_value_is_a_failed_run_at_time_zero(self):
        self.write("m.hdevs", "discrete Part { param p = -1; var x = sqrt(p) }\ncoupled Top { part = Part() }")
        result = self.json("run m.hdevs --until 1 --trace t.csv --events e.csv", 3)
        self.assertEqual((result["time"], result["error"]["kind"], result["error"]["component"]), (0, "value", "part"))
        self.assertEqual((self.read("t.csv"), result["final"]), ("time,part.x\n", {"part.x": None}))
        self.assertEqual(self.read("e.csv"), "time,source,value\n")
        self.assertIn("failed", self.hdevs("run m.hdevs --until 1", 3).stdout)

    @unittest.skipIf(os.environ.get("HDEVS_SANITIZE"), "sanitizers need their own address space")
    def test_a_lack_of_memory_is_a_limit(self):
        self.write("m.hdevs", "discrete M { queue q; every 1 { for i in 1..1000 { push(q, i) } } }")
        process = self.start("run m.hdevs --until inf --json", preexec_fn=limit_memory)
        error = strict_json(self.finish(process, 3).stdout)["error"]
        self.assertEqual(error["kind"], "limit")
        self.assertIn("memory", error["message"])

    def test_timeout(self):
        result = self.json("run clock.hdevs --timeout 0.05 --trace t.csv --events e.csv", 3)
        self.assertEqual(result["error"]["kind"], "limit")
        self.assertIn("--timeout", result["error"]["message"])
        self.assert_complete(result)

    def test_timeout_inside_a_long_block_and_a_paced_wait(self):
        self.write("m.hdevs", "discrete M { var n = 0; after 1 { for i in 1..1e4 { for j in 1..5e4 { n = n + 1 } } } }")
        for line in "m.hdevs --until 2", "clock.hdevs --realtime 1e-6":
            error = self.json(f"run {line} --timeout 0.05", 3)["error"]
            self.assertEqual(error["kind"], "limit")
            self.assertIn("--timeout", error["message"])

    def test_signals(self):
        for number, code in (signal.SIGINT, 130), (signal.SIGTERM, 143):
            self.write("e.csv", "")
            process = self.start("run clock.hdevs --json --trace t.csv --events e.csv")
            self.wait_until(lambda: (self.folder / "e.csv").stat().st_size)
            process.send_signal(number)
            result = strict_json(self.finish(process, code).stdout)
            self.assertEqual((result["status"], result["error"]["kind"]), ("failed", "interrupted"))
            self.assert_complete(result)

    @unittest.skipIf(os.environ.get("HDEVS_SANITIZE"), "sanitizers need their own address space")
    def test_a_trace_larger_than_memory(self):
        process = self.start("run ramp.hdevs --every 2e-6 --trace -", preexec_fn=limit_memory)
        size = sum(len(piece) for piece in iter(lambda: process.stdout.buffer.read(1 << 20), b""))
        self.assertEqual(process.wait(), 0)
        self.assertGreater(size, 50 << 20)

    def test_full_disk(self):
        for flags in "ramp.hdevs --trace", "clock.hdevs --trace", "clock.hdevs --json --events":
            self.assert_refused(f"run {flags} /dev/full", "/dev/full", "No space left", code=1)
        with open("/dev/full", "w") as full:
            for flags in "", "--json":
                self.assertIn("standard output", self.hdevs(f"run ramp.hdevs {flags}", 1, stdout=full).stderr)

    def test_closed_pipe(self):
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        for flags in "clock.hdevs --events -", "ramp.hdevs --json":
            self.assertIn("Broken pipe", self.hdevs("run " + flags, 1, stdout=writer).stderr)


class Protection(CommandTest):
    def test_a_refusal_changes_no_file(self):
        self.write("bad.hdevs", RAMP.replace("= slope", "= slop"))
        self.write("bad.csv", "1,nowhere,1\n")
        self.write("old.csv", "kept")
        before = sorted(self.folder.iterdir())
        for flags, code in [("bad.hdevs --events new.csv", 2), ("ramp.hdevs --record y --events new.csv", 2),
                            ("ramp.hdevs --inputs bad.csv", 2), ("ramp.hdevs --events ./old.csv", 2),
                            ("ramp.hdevs --events no/folder.csv", 1), ("ramp.hdevs --events .", 1),
                            ("ramp.hdevs --trace new.csv --events ./new.csv", 2)]:
            with self.subTest(flags):
                self.hdevs("run --trace old.csv " + flags, code)
                self.assertEqual((self.read("old.csv"), sorted(self.folder.iterdir())), ("kept", before))

    def test_no_input_is_overwritten(self):
        files = {"parts.txt": RAMP, "main.txt": 'import "parts.txt"\ncoupled M { r = Ramp() }', "in.csv": "\n"}
        for name, text in files.items():
            self.write(name, text)
        os.symlink("main.txt", self.folder / "soft")
        os.link(self.folder / "main.txt", self.folder / "hard")
        for target in "main.txt", "soft", "hard", "parts.txt", "in.csv", "clock.hdevs":
            self.assert_refused(f"run main.txt --until 1 --inputs in.csv --events {target}", target, "overwrite")
        self.assertEqual({name: self.read(name) for name in files}, files)

    def test_a_longer_old_file_leaves_no_tail(self):
        self.write("e.csv", "x" * 1000)
        self.hdevs("run ramp.hdevs --until 1 --events e.csv")
        self.assertEqual(self.read("e.csv"), "time,source,value\n")
