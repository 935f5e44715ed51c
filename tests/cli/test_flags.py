"""The command line, the settings and `hdevs check`."""
import re

from command import CommandTest, table

RISE = "hybrid Rise { event out up; state x = 0; der x = 1; when x > 1 { emit up } }\n"


class Help(CommandTest):
    def test_version(self):
        self.assertRegex(self.hdevs("--version").stdout, r"^hdevs \d+\.\d+\.\d+\n$")

    def test_every_flag_of_every_command_is_in_its_help_and_the_man_page(self):
        with open("docs/hdevs.1", encoding="utf-8") as file:
            manual = file.read().replace("\\-", "-")
        commands = re.findall(r"^  ([a-z]+) ", self.hdevs("--help").stdout, re.MULTILINE)
        self.assertLessEqual({"run", "check"}, set(commands))
        for command in commands:
            text = self.hdevs(f"{command} --nonsense --help").stdout
            self.assertEqual(text, self.hdevs(f"help {command}").stdout)
            self.assertTrue(text.startswith(f"usage: hdevs {command} "))
            self.assertIn(f"hdevs {command}", manual)
            for flag in re.findall(r"^  (?:-\w, )?(--[a-z-]+)", text, re.MULTILINE):
                self.assertTrue(flag in manual, f"{command} {flag}")


class Refusals(CommandTest):
    def test_the_error_line_names_the_fault_and_the_nearest_name(self):
        for line, *words in [
            ("", "no command"),
            ("rnu ramp.hdevs", "'rnu'", "'run'"),
            ("ramp.hdevs", "hdevs run ramp.hdevs"),
            ("run", "FILE"),
            ("run absent.hdevs", "absent.hdevs"),
            ("run ramp.hdevs clock.hdevs", "clock.hdevs"),
        ]:
            with self.subTest(line):
                self.assert_refused(line, *words)

    def test_bad_flags(self):
        for flags, *words in [
            ("--untill 3", "--untill", "--until?"),
            ("--max_step=3", "--max-step?"),
            ("-json", "--json?"),
            ("--json=yes", "takes no value"),
            ("--until", "--until needs a value"),
            ("--trace --json", "--trace needs a value"),
            ("--until 1,5", "'1,5'", "decimal point"),
            ("--until 5ms", "'5ms'", "unit"),
            ("--until -1", "0 or more"),
            ("--until nan", "'nan'"),
            ("--until 1e999", "range"),
            ("--rtol 0", "above 0"),
            ("--atol inf", "finite"),
            ("--seed -1", "whole"),
            ("--seed 1.5", "whole"),
            ("--seed 18446744073709551616", "whole"),
            ("--replication 0", "from 1"),
            ("--solver BDF", "'bdf'?"),
            ("--mode dependant", "'dependent'?"),
            ("--set ramp.slope", "PATH=NUMBER"),
            ("--set ramp.slope=steep", "ramp.slope", "'steep'"),
            ("--set ramp.slop=2", "ramp.slop", "slope"),
            ("--set ramp.x=2", "ramp.x"),
            ("--record ramp.x,rmap.n", "rmap", "ramp"),
            ("--record ramp.wrap", "event port", "--events"),
            ("--json --trace -", "standard output"),
        ]:
            with self.subTest(flags):
                self.assert_refused("run ramp.hdevs " + flags, *words)

    def test_a_bad_path_in_the_experiment_is_shown_in_place(self):
        self.write("m.hdevs", RISE + "experiment Rise { until = 1\n  record xx }")
        for command in "run", "check":
            self.assertRegex(self.hdevs(command + " m.hdevs", 2).stderr, r"m.hdevs:3:10: error: .*xx.*\n.*\n +\^")


class Settings(CommandTest):
    def test_flags_win_in_either_spelling_and_the_last_of_two(self):
        result = self.json("run --until 9 --until=3 ramp.hdevs --set ramp.slope=7 --set=ramp.slope=-4")
        self.assertEqual(result["time"], 3)
        self.assertAlmostEqual(result["final"]["ramp.x"], -4)

    def test_until_zero_is_one_instant(self):
        self.write("m.hdevs", "discrete M { var n = 0; after 0 { n = 1 }; after 1e-9 { n = 2 } }")
        result = self.json("run m.hdevs --until 0")
        self.assertEqual((result["status"], result["time"], result["final"]), ("finished", 0, {"n": 1}))
        self.assertEqual(self.json("run m.hdevs --until inf")["final"], {"n": 2})
        self.assert_refused("run m.hdevs", "--until")

    def test_the_default_record_is_as_declared_and_ends_at_200(self):
        self.write("m.hdevs", """continuous M {
          var a = 1; state x = 2; let twice = 2 * x; analog out x, twice; analog out y = 5
          var many[300] = 7; der x = 0 }""")
        names = list(self.json("run m.hdevs --until 1")["final"])
        self.assertEqual(names, ["a", "x", "twice", "y"] + [f"many[{i}]" for i in range(1, 197)])
        header = table(self.hdevs("run m.hdevs --until 1 --record many[9],x,many,x --trace -").stdout)[0]
        self.assertEqual(header, ["time", "many[9]", "x"] + [f"many[{i}]" for i in range(1, 301) if i != 9])

    def test_seed_and_replication_reach_the_structure_too(self):
        self.write("m.hdevs", """discrete Part { var one = 1 }
          coupled Bank { param n; for i in 1..n { part[i] = Part() } }
          coupled Top { bank = Bank(n = floor(uniform(1, 200))) }""")
        sizes = {flags: len(self.json(f"run m.hdevs --until 1 {flags}")["final"])
                 for flags in ("", "--seed 1 --replication 1", "--seed 0", "--seed 1e3", "--replication 2")}
        self.assertEqual(sizes[""], sizes["--seed 1 --replication 1"])
        self.assertEqual(len(set(sizes.values())), 4, sizes)

    def test_max_step_bounds_the_solver(self):
        self.assertGreaterEqual(self.json("run ramp.hdevs --max-step 0.001")["counts"]["solver_steps"], 5000)


class Check(CommandTest):
    def test_it_builds_the_model_and_runs_nothing(self):
        self.assertIn("ok", self.hdevs("check clock.hdevs").stdout)
        self.assert_refused("check ramp.hdevs --set ramp.slop=1", "slope")
        self.write("m.hdevs", "const g = 9.81\n")
        self.assertIn("no model", self.hdevs("check m.hdevs").stdout)
        self.assert_refused("run m.hdevs --until 1", "no model")

    def test_conditions_without_a_clock_are_warned_of(self):
        self.write("m.hdevs", RISE + "experiment Rise { until = 3; mode = dependent }")
        self.write("timed.hdevs", RISE.replace("der", "every 1 {}; der"))
        for command in "check", "run":
            self.assertRegex(self.hdevs(f"{command} m.hdevs").stderr, r"m.hdevs:2:\d+: warning: .*tick")
            for quiet in "m.hdevs --tick 0.5", "m.hdevs --mode independent", "timed.hdevs --mode dependent --until 3":
                self.assertEqual(self.hdevs(f"{command} {quiet}").stderr, "")
