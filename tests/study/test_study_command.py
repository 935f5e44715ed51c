"""`hdevs study`, alone and under mpirun."""
import csv
import fcntl
import io
import math
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from known_answers import PATIENCE, run_command, strict_json

HDEVS = os.environ["HDEVS"]
WALK = """
discrete Walk {
  param steps = 3; param drift = 0; param risk = 0
  var x = 0; var left = steps; var ahead = 0
  every exponential(1) {
    x = x + normal(drift, 1); ahead = x > 0; left = left - 1
    if left <= 0 { stop }
  }
  after if bernoulli(risk) then -1 else inf {}
}
experiment Walk { until = inf; record x, ahead }
"""
MIXED = ["--runs", 50, "--vary", "steps=1,3000,2", "--vary", "risk=0,0.2"]


class StudyCase(unittest.TestCase):
    def setUp(self):
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        self.model = self.write("walk.hdevs", WALK)
        self.out = self.folder / "out.csv"

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def study(self, *flags, code=0, model=None):
        done = run_command("study", model or self.model, *flags)
        self.assertEqual(done.returncode, code, done.stderr)
        return done

    def rows(self, *flags, **options):
        return list(csv.DictReader(io.StringIO(self.study(*flags, "--out", "-", **options).stdout)))

    def refused(self, flags, *words):
        done = self.study(*flags, code=2)
        self.assertEqual(done.stdout, "")
        for word in words:
            self.assertIn(word, done.stderr)

    def start_stuck(self, *launcher):
        """A study that has written a row, and cannot get past the 40th."""
        flags = ["--runs", "40", "--vary", "steps=2,inf", "--out", self.out]
        process = subprocess.Popen([*launcher, HDEVS, "study", self.model, *flags], text=True,
                                   stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self.addCleanup(process.communicate)
        self.addCleanup(process.terminate)
        deadline = time.monotonic() + PATIENCE
        while not (self.out.exists() and self.out.read_text().count("\n") > 1):
            self.assertIsNone(process.poll())
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)
        return process


class Rows(StudyCase):
    def test_any_number_of_jobs_gives_the_same_files(self):
        results = []
        for jobs in 1, 2, 5:
            report = self.folder / "report.html"
            done = self.study(*MIXED, "--jobs", jobs, "--json", "--out", self.out, "--report", report)
            results.append((done.stdout, self.out.read_bytes(), report.read_bytes()))
        self.assertEqual(results[1:], results[:1] * 2)

    def test_a_single_run_repeats_a_row(self):
        rows = self.rows(*MIXED, "--seed", 7, "--set", "drift=0.5")
        for row in rows[::37] + [next(row for row in rows if row["status"] == "failed")]:
            single = strict_json(run_command(
                "run", self.model, "--json", "--seed", 7, "--set", "drift=0.5", "--set", f"steps={row['steps']}",
                "--set", f"risk={row['risk']}", "--replication", row["replication"]).stdout)
            self.assertEqual((single["status"], single["time"], single["final"]["x"]),
                             (row["status"], float(row["time"]), float(row["x"])))
            self.assertEqual(single.get("error", {}).get("message", ""), row["error_message"])

    def test_the_summary_counts_failures_and_leaves_them_out(self):
        done = self.study("--runs", 200, "--set", "risk=0.25", "--json", "--out", self.out)
        summary = strict_json(done.stdout)
        rows = list(csv.DictReader(self.out.read_text().splitlines()))
        good = [float(row["x"]) for row in rows if row["status"] == "stopped"]
        first = next(row for row in rows if row["status"] == "failed")
        x = summary["combinations"][0]["final"]["x"]
        self.assertEqual((summary["failed"], x["count"]), (200 - len(good), len(good)))
        self.assertAlmostEqual(x["mean"], sum(good) / len(good), 12)
        self.assertEqual([(e["kind"], e["replication"]) for e in summary["errors"]],
                         [("value", int(first["replication"]))])
        self.assertIn(f"{200 - len(good)} of 200 runs failed", done.stderr)
        self.assertIn("3 of 3 runs failed", self.study("--runs", 3, "--set", "risk=1", code=3).stderr)

    def test_ranges_hit_their_decimals_and_their_end(self):
        for values, wanted in [("0.1:0.5:0.1", "0.1 0.2 0.3 0.4 0.5"), ("-0.3:0.1:0.1", "-0.3 -0.2 -0.1 0 0.1"),
                               ("3:1:-1, 10", "3 2 1 10"), ("0:1:0.4", "0 0.4 0.8"), ("2:2:1", "2"),
                               ("1e-9:3e-9:1e-9", "1e-9 2e-9 3e-9")]:
            self.assertEqual([row["drift"] for row in self.rows("--vary", f"drift={values}")], wanted.split())

    def test_cases_come_from_a_spreadsheet(self):
        cases = self.write("cases.csv", "\ufeffname;steps;drift (m/s)\r\ncalm;1;0,5\r\n\r\ngale;4;2,25\r\n")
        rows = self.rows("--cases", cases, "--vary", "risk=0,1")
        self.assertEqual([" ".join((row["steps"], row["drift"], row["risk"])) for row in rows],
                         ["1 0.5 0", "1 0.5 1", "4 2.25 0", "4 2.25 1"])
        self.assertIn("column 'name' is left out", self.study("--cases", cases).stderr)

    def test_a_varied_param_needs_no_default_and_headings_stay_distinct(self):
        model = self.write("m.hdevs", "discrete M { param status; var study = 2 * status; after 0 { study = 7 } }")
        rows = self.rows("--vary", "status=1,2", "--record", "status,study", "--until", 0, model=model)
        self.assertEqual([(r["set:status"], r["status"], r["time"], r["final:status"], r["final:study"]) for r in rows],
                         [("1", "finished", "0", "1", "7"), ("2", "finished", "0", "2", "7")])

    def test_bad_commands_are_refused_and_change_no_file(self):
        self.out.write_text("precious")
        for flags, *words in [
                (["--vary", "step=1,2"], "did you mean", "steps"), (["--vary", "x=1"], "not a param"),
                (["--vary", "steps"], "PATH=1,2,5"), (["--vary", "steps=1,,2"], "--vary steps"),
                (["--vary", "steps=1:5"], "FROM:TO:STEP"), (["--vary", "steps=1:5:0"], "not 0"),
                (["--vary", "steps=5:1:1"], "never get"), (["--vary", "steps=0:1:1e-12"], "limit"),
                (["--vary", "steps=1", "--vary", "steps=2"], "twice"), (["--runs", 0], "--runs"),
                (["--runs", "1e15"], "limit"), (["--resume"], "cannot resume"),
                (["--cases", self.write("a.csv", "steps\n1\nmany\n")], "row 3", "many"),
                (["--cases", self.write("b.csv", "1,2\n3,4\n")], "header"),
                (["--cases", self.write("c.csv", "steps,drift\n1,2\n3\n")], "row 3"),
                (["--cases", self.write("e.csv", "steps,drift\n1,n/a\n3,4\n")], "'drift' is not a number"),
                (["--cases", self.write("d.csv", "steps\n")], "no rows")]:
            with self.subTest(flags=flags):
                self.refused([*flags, "--out", self.out], *words)
                self.assertEqual(self.out.read_text(), "precious")
        self.refused(["--resume"], "--out")
        self.refused(["--json", "--out", "-"], "standard output")
        cases = self.write("cases.csv", "steps\n1\n")
        self.refused(["--cases", cases, "--out", cases], "overwrite")

    def test_a_full_disk_is_reported(self):
        self.assertIn("/dev/full", self.study("--runs", 10, "--out", "/dev/full", code=1).stderr)


class Resuming(StudyCase):
    def test_a_copy_with_a_torn_row_is_finished(self):
        summary = self.study(*MIXED, "--json", "--out", self.out).stdout
        whole = self.out.read_bytes()
        copy = self.folder / "copy.csv"
        for start in b"", whole[:20], whole[:len(whole) // 2], whole[:999] + bytes(4096), whole[:-1], whole:
            copy.write_bytes(start)
            done = self.study(*MIXED, "--json", "--out", copy, "--resume", "--jobs", 3, "--queue", "heap")
            self.assertEqual((copy.read_bytes(), done.stdout), (whole, summary))

    def test_another_study_is_refused_and_its_files_stay(self):
        report = self.folder / "report.html"
        top = self.write("top.hdevs", 'import "walk.hdevs"\nexperiment Walk { until = 100 }')
        flags = ["--runs", 5, "--out", self.out, "--report", report]
        self.study(*flags, model=top)
        self.out.write_bytes(self.out.read_bytes()[:-30])
        before = self.out.read_bytes(), report.read_bytes()
        for more in ["--seed", 2], ["--until", 50], ["--set", "drift=1"], ["--record", "x"], ["--runs", 6]:
            self.assertIn("other settings", self.study(*flags, *more, "--resume", model=top, code=2).stderr)
        self.write("walk.hdevs", WALK.replace("drift, 1", "drift, 2"))
        self.assertIn("another model", self.study(*flags, "--resume", model=top, code=2).stderr)
        self.assertEqual((self.out.read_bytes(), report.read_bytes()), before)

    def test_ctrl_c_keeps_the_rows_and_says_how_to_go_on(self):
        process = self.start_stuck()
        process.send_signal(signal.SIGINT)
        summary, errors = process.communicate(timeout=PATIENCE)
        self.assertEqual(process.returncode, 130)
        self.assertIn(f"{len(self.out.read_text().splitlines()) - 1} of 80 runs", summary)
        self.assertIn("--resume", errors)

    def test_a_killed_study_is_finished(self):
        process = self.start_stuck()
        process.kill()
        process.wait()
        before = self.out.read_text()
        self.study("--runs", 40, "--vary", "steps=2,inf", "--out", self.out, "--resume", "--timeout", 0.001)
        self.assertTrue(self.out.read_text().startswith(before))
        self.assertEqual([row.split(",")[:2] for row in self.out.read_text().splitlines()[1:]],
                         [[steps, str(k)] for steps in ("2", "inf") for k in range(1, 41)])

    def test_a_file_that_is_being_written_is_refused(self):
        with self.out.open("w") as file:
            print("rows", file=file, flush=True)
            fcntl.lockf(file, fcntl.LOCK_EX)
            self.refused(["--out", self.out], "still writing")
        self.assertEqual(self.out.read_text(), "rows\n")


class Report(StudyCase):
    def setUp(self):
        super().setUp()
        self.report = self.folder / "report.html"
        self.good = [row for row in self.rows("--runs", 300, "--vary", "drift=0:1:0.5", "--vary", "risk=0.1,1",
                                              "--report", self.report) if row["status"] != "failed"]

    def test_histograms_count_the_rows(self):
        data = strict_json(re.search(r'id="data"[^>]*>(.*?)</script>', self.report.read_text(), re.S)[1])
        for value in data["recorded"]:
            middle, width, *counts = value["cells"][2][-1]
            sample = [float(row[value["name"]]) for row in self.good if row["drift"] == "0.5"]
            bins = [min(max(round((x - middle) / width), 0), len(counts) - 1) for x in sample]
            self.assertEqual(counts, [bins.count(i) for i in range(len(counts))])
            self.assertGreater(len(counts), 1)
            self.assertEqual(value["cells"][3][-1], [])

    @unittest.skipUnless(shutil.which("chromium") and not os.environ.get("HDEVS_SANITIZE"), "needs Chromium")
    def test_the_script_draws_the_plots_and_the_table(self):
        quiet = [f"--disable-{part}" for part in ("gpu", "quic", "sync", "background-networking", "component-update")]
        as_root = ["--no-sandbox"] * (os.geteuid() == 0)
        page = subprocess.run(["chromium", "--headless", "--no-first-run", *quiet, *as_root,
                               f"--user-data-dir={self.folder}/profile", "--dump-dom", self.report.as_uri()],
                              capture_output=True, encoding="utf-8", timeout=4 * PATIENCE).stdout
        drawn = page[page.index('id="study"'):page.index("<footer>")]
        self.assertEqual((drawn.count("<canvas"), drawn.count("<tr>")), (4, 7))
        self.assertIn("risk = 0.1", drawn)


class Examples(StudyCase):
    def combinations(self, name, *flags):
        return strict_json(self.study(*flags, "--json", model=f"examples/{name}.hdevs").stdout)["combinations"]

    def test_the_queue_follows_its_formula(self):
        for combination in self.combinations("queue_study", "--runs", 20, "--vary", "service=1,3", "--until", 20000):
            measured, formula = (combination["final"][f"{part}.mean_length"] for part in ("stats", "theory"))
            self.assertLess(abs(measured["mean"] - formula["mean"]), 4 * measured["deviation"] / math.sqrt(20))
            self.assertLess(measured["deviation"], 0.25 * formula["mean"])

    def test_a_harder_manoeuvre_escapes(self):
        calm, hard = (c["final"]["shot.fuze.hit"] for c in
                      self.combinations("interception_study", "--runs", 20, "--vary", "manoeuvre=0,9"))
        self.assertGreater(calm["low"], hard["high"])


@unittest.skipUnless(os.environ.get("HDEVS_WITH_MPI") and shutil.which("mpirun"), "needs MPI")
class Ranks(StudyCase):
    """Open MPI is kept to shared memory and the loopback interface. It leaks, so leaks do not count here."""
    MPIRUN = ["env", "OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1", "ASAN_OPTIONS=detect_leaks=0",
              "OMPI_MCA_rmaps_base_oversubscribe=1", "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe",
              "OMPI_MCA_pml=ob1", "OMPI_MCA_btl=self,vader", "OMPI_MCA_oob_tcp_if_include=lo",
              "OMPI_MCA_odls_base_sigkill_timeout=0", "mpirun"]

    def launch(self, *words):
        return subprocess.run([*self.MPIRUN, *map(str, words)], capture_output=True, text=True, timeout=PATIENCE,
                              stdin=subprocess.DEVNULL)

    def test_two_and_three_ranks_give_the_same_bytes(self):
        flags = [*MIXED, "--runs", 400, "--json", "--out", self.out]
        wanted = self.study(*flags).stdout, self.out.read_bytes()
        for ranks, more in (2, []), (3, ["--resume", "--jobs", 2]):
            self.out.write_bytes(wanted[1][:5000])
            done = self.launch("-n", ranks, HDEVS, "study", self.model, *flags, *more)
            self.assertEqual(done.returncode, 0, done.stderr)
            self.assertEqual((done.stdout, self.out.read_bytes()), wanted)

    def test_the_other_ranks_do_runs(self):
        """Only rank 1 has the short timeout, which shows in its rows."""
        words = [HDEVS, "study", self.model, "--runs", 6, "--set", "steps=inf", "--out", "-", "--timeout"]
        done = self.launch("-n", 1, *words, 0.5, ":", "-n", 1, *words, 0.001)
        self.assertIn("timeout of 0.001 s", done.stdout)

    def test_an_error_is_reported_once(self):
        done = self.launch("-n", 3, HDEVS, "study", self.model, "--vary", "step=1")
        self.assertEqual((done.returncode, done.stderr.count("hdevs: error")), (2, 1), done.stderr)

    def test_a_rank_with_another_model_is_refused(self):
        other = self.write("other.hdevs", WALK.replace("drift, 1", "drift, 2"))
        done = self.launch("-n", 1, HDEVS, "study", self.model, "--out", self.out, ":",
                           "-n", 1, HDEVS, "study", other, "--out", self.out)
        self.assertEqual(done.returncode, 2)
        self.assertIn("rank 1 has other model files", done.stderr)
        self.assertFalse(self.out.exists())

    def test_ending_mpirun_keeps_the_rows(self):
        process = self.start_stuck(*self.MPIRUN, "-n", "2")
        process.terminate()
        process.communicate(timeout=PATIENCE)
        self.assertIn("\n2,1,stopped,", self.out.read_text())
        self.assertTrue(self.out.read_text().endswith("\n"))

    def test_processes_that_mpi_does_not_join_are_refused(self):
        words = [*self.MPIRUN[:-1], "PMI_SIZE=4", HDEVS, "study", self.model]
        done = subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE)
        self.assertEqual(done.returncode, 2)
        self.assertIn("4 processes were started", done.stderr)
        self.assertEqual(subprocess.run([*words, "--no-mpi"], capture_output=True, timeout=PATIENCE).returncode, 0)

    def test_neither_the_command_nor_the_library_links_mpi(self):
        for path in HDEVS, Path(HDEVS).with_name("libhdevs.so"):
            self.assertNotIn(b"libmpi", Path(path).read_bytes())
