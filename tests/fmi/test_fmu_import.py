"""The rig (rig/rig.h), alone and in models. It fails any call that the standard forbids."""
import csv
import itertools
import math

from fmu_case import FmuCase, ball

VERSIONS = (2, 3)
STEPS = (0, 0.05)  # Model Exchange and Co-Simulation
NO_EXCHANGE = ("<ModelExchange ", "<Other ")


class Alone(FmuCase):
    def each_kind(self):
        for version, step in itertools.product(VERSIONS, STEPS):
            yield self.rig(version), "--set", f"step={step}"

    def test_the_default_experiment_follows_the_closed_form(self):
        for fmu in self.each_kind():
            rows = self.trace(*fmu)
            self.assertEqual(rows[-1]["time"], 1)
            settled = {round(row["time"] / 0.05, 6): row for row in rows}
            for point in range(21):
                height, speed, _ = ball(point * 0.05)
                self.assert_close([settled[point]["h"], settled[point]["ball.v"]], [height, speed],
                                  1e-6)
            self.assertEqual((rows[-1]["ticks"], rows[-1]["offset"]), (4, 42), fmu)

    def test_every_solver_finds_each_bounce_until_the_ball_rests(self):
        for solver in ("cvode", "adams", "bdf", "rk"):
            times = self.times("bounced", self.rig(3), "--until", 3, "--solver", solver,
                               "--atol", 1e-12)
            self.assert_close(times, ball(3)[2], 1e-6)

    def test_parameters_start_values_and_the_tolerance_reach_the_fmu(self):
        for fmu in self.each_kind():
            final = self.final(*fmu, "--set", "g=4", "--set", "ball_e=0.8", "--set", "h_start=0.5",
                               "--set", "step_2=0.1", "--until", 0.93, "--rtol", 1e-10,
                               "--record", "h,ball_v,der_ball_v,energy_J_kg,ticks,tolerance")
            height, speed, _ = ball(0.93, 0.5, 4, 0.8)
            self.assert_close(list(final.values())[:5], [height, speed, -4, 2 * 0.64, 9], 1e-6)
            self.assertEqual(final["tolerance"], 1e-10)

    def test_the_start_time_is_the_fmus_own(self):
        for version, step in itertools.product(VERSIONS, STEPS):
            fmu = self.rig(version, ('startTime="0" stopTime="1"', 'startTime="5" stopTime="5.6"'))
            result = self.result(fmu, "--set", f"step={step}")
            self.assertEqual((result["time"], result["final"]["ticks"]), (5.6, 2))
            self.assertAlmostEqual(result["final"]["h"], ball(0.6)[0], delta=1e-6)

    def test_the_fmu_can_end_the_run(self):
        for fmu in self.each_kind():
            result = self.result(*fmu, "--set", "last=3")
            self.assertEqual((result["status"], result["final"]["ticks"]), ("stopped", 3))
            self.assertAlmostEqual(result["time"], 0.75, delta=1e-12)

    def test_each_of_several_indicators_is_watched(self):
        flags = ("--until", 0.8, "--record", "events,h")
        one = self.final(self.rig(2), *flags)
        two = self.final(self.rig(2, ('Indicators="1"', 'Indicators="2"')), *flags)
        self.assertEqual(two["events"], one["events"] + 1)  # the second is the speed: one apex
        self.assertAlmostEqual(two["h"], ball(0.8)[0], delta=1e-6)

    def test_a_step_event_enters_event_mode(self):
        for version in VERSIONS:
            flags = (self.rig(version), "--until", 0.2, "--max-step", 0.01,
                     "--record", "events,marked")
            self.assertEqual(self.final(*flags)["events"], 0)
            final = self.final(*flags, "--set", "mark=0.1")
            self.assertEqual(final["events"], 1)
            self.assertTrue(0.1 <= final["marked"] <= 0.11, final)

    def test_cosimulation_alone_steps_at_the_experiments_step(self):
        for version in VERSIONS:
            rows = self.trace(self.rig(version, NO_EXCHANGE), "--every", 0.01, "--until", 0.12)
            self.assert_close(sorted({row["h"] for row in rows}),
                              [ball(time)[0] for time in (0.12, 0.1, 0.05, 0)], 1e-12)

    def test_an_fmu_with_a_fixed_step_takes_no_short_one(self):
        fmu = self.rig(2, NO_EXCHANGE, ('StepSize="true"', 'StepSize="false"'))
        self.assertAlmostEqual(self.final(fmu, "--until", 0.12)["h"], ball(0.1)[0], delta=1e-12)

    def test_step_must_suit_the_interfaces(self):
        self.assert_refused(["run", self.rig(2, NO_EXCHANGE), "--set", "step=0"],
                            "Co-Simulation only")
        self.assert_refused(["run", self.rig(3, ("<CoSimulation ", "<Other ")), "--set", "step=1"],
                            "Model Exchange only")
        self.assert_refused(["run", self.rig(3), "--set", "step=-1"], "'step' is -1")

    def test_the_fmus_own_errors_are_passed_on(self):
        for fmu in self.each_kind():
            for fault, words in ((2, "failed: sensor #4 lost track of h"),
                                 (3, "fatal error: has overwritten h"),
                                 (4, "discarded: cannot work out h")):
                if fault == 3:  # its instance may not be freed
                    self.environment["LSAN_OPTIONS"] = "detect_leaks=0"
                result = self.result(*fmu, "--set", f"fault={fault}", code=3)
                self.environment.pop("LSAN_OPTIONS", None)
                self.assertIn(words, result["error"]["message"])
                self.assertTrue(0.25 <= result["time"] <= 0.3 + 1e-9, result)

    def test_warnings_are_shown_and_bounded(self):
        for version in VERSIONS:
            warnings = self.hdevs("run", self.rig(version), "--set", "fault=5").stderr
            self.assertEqual(warnings.count("rig.fmu: is unsure of h"), 20)

    def test_an_event_that_never_settles_is_a_loop(self):
        result = self.result(self.rig(2), "--set", "fault=1", code=3)
        self.assertEqual(result["error"]["kind"], "loop")

    def test_a_value_that_the_fmu_cannot_take_is_named(self):
        for setting, words in (("last=1.5", "'last' is of type Integer, and cannot be 1.5"),
                               ("last=3e9", "cannot be 3000000000"),
                               ("ball_e=2", "fmi2SetReal of 'ball.e' failed: e is above 1")):
            result = self.result(self.rig(2), "--set", setting, code=3)
            self.assertIn(words, result["error"]["message"])

    def test_a_refused_instance_is_explained(self):
        result = self.result(self.rig(3, ("{rig}", "{other}")), code=3)
        self.assertIn("wrong token {other}", result["error"]["message"])

    def test_commands_that_need_a_model_file_say_so(self):
        self.assert_refused(["describe", self.rig(2)], "no model written in the language")
        self.assert_refused(["graph", self.rig(2), "--model", "Rig"], "is an FMU")

    def test_a_study_runs_instances_on_threads(self):
        self.hdevs("study", self.rig(3), "--vary", "g=1:8:1", "--vary", "step=0,0.1", "--jobs", 4,
                   "--until", 0.4, "--record", "h", "--out", "runs.csv")
        with open(self.folder / "runs.csv", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual(len(rows), 16)
        self.assert_close([float(row["h"]) for row in rows],
                          [1 - 0.08 * float(row["g"]) for row in rows], 1e-6)

    def test_names_that_clash_are_numbered(self):
        fmu = self.rig(2, ('"marked"', '"ball_v"'), ('"events"', '"if"'), ('"alive"', '"속도 τ"'),
                       ('"letters"', '"[]"'))
        final = self.final(fmu, "--until", 0.1, "--record", "ball_v,ball_v_2,if_2,속도_τ,_,_2gear")
        self.assert_close(list(final.values()), [0, -1, 0, 1, 0, 0], 1e-6)


class InModels(FmuCase):
    def model(self, body, record, until=1):
        return self.write("top.hdevs", f"""
            import "rig.fmu" as Rig
            coupled Top {{
              param step = 0
              {body}
            }}
            continuous Spring {{ analog in h; analog out force = 10 - 4 * h }}
            continuous Line {{ analog out y = time }}
            discrete Script {{
              param at; param value
              event out y
              after at {{ emit y = value }}
            }}
            experiment Top {{ until = {until}; rtol = 1e-10; atol = 1e-12; record {record} }}""")

    def test_model_exchange_is_solved_with_its_neighbours(self):
        for version in VERSIONS:
            self.rig(version)
            top = self.model("""rig = Rig(); spring = Spring(); low = Threshold(level = 24)
                connect rig.h -> spring.h; connect spring.force -> rig.force
                connect rig.y -> low.u""", "rig.h, rig.y", until=0.7)
            self.assert_close(list(self.final(top).values()),
                              [math.cos(1.4), 30 - 12 * math.cos(1.4)], 1e-7)
            self.assert_close(self.times("low.rise", top), [math.acos(0.5) / 2], 1e-7)

    def test_inputs_that_jump_act_from_that_instant(self):
        for version, step in itertools.product(VERSIONS, STEPS):
            self.rig(version)
            top = self.model("""rig = Rig(step = step); push = Hold(); gear = Hold(initial = 1)
                first = Script(at = 0.2, value = 10); second = Script(at = 0.3, value = 4)
                connect first.y -> push.set; connect push.y -> rig.force
                connect second.y -> gear.set; connect gear.y -> rig.gear""",
                             "rig.h, rig._2gear, rig.events", until=0.35)
            final = self.final(top, "--set", f"step={step}")
            self.assert_close([final["rig.h"], final["rig._2gear"]], [0.8 - 2 * 0.15, 8], 1e-8)
            if step == 0:
                self.assertEqual(final["rig.events"], 3)  # the two jumps, and a time event

    def test_cosimulation_holds_its_inputs_over_each_step(self):
        for version in VERSIONS:
            self.rig(version)
            top = self.model("""rig = Rig(step = 0.1, step_2 = 1); line = Line()
                connect line.y -> rig.force""", "rig.ball.v", until=0.3)
            self.assertAlmostEqual(self.final(top)["rig.ball.v"], -3 + 0.1 * (0 + 0.1 + 0.2),
                                   delta=1e-12)

    def test_a_discrete_input_cannot_change_continuously(self):
        self.rig(2)
        top = self.model("rig = Rig(); line = Line(); connect line.y -> rig.gear", "rig.h")
        self.assert_refused(["run", top], "discrete input")

    def test_an_output_may_come_back_to_an_input_that_it_does_not_read(self):
        self.rig(2)
        top = self.model("rig = Rig(); connect rig.ticks -> rig.gear", "rig._2gear")
        self.assertEqual(self.final(top), {"rig._2gear": 8})
        top = self.model("rig = Rig(); connect rig.y -> rig.force", "rig.h")
        self.assert_refused(["run", top], "rig.y")

    def test_clocks_are_event_ports(self):
        self.rig(3)
        top = self.model("""rig = Rig(step = step); script = Script(at = 0.123, value = 1)
            connect script.y -> rig.poke; connect rig.bounced -> rig.poke""", "rig.pokes, rig.speed")
        for step, times in ((0, ball(1)[2]), (0.05, [0.45, 0.9])):
            self.assert_close(self.times("rig.bounced", top, "--set", f"step={step}"), times, 1e-8)
            self.assert_close(list(self.final(top, "--set", f"step={step}").values()),
                              [3, math.sqrt(20) / 2], 1e-7)

    def test_arrays_and_text_are_parameters(self):
        self.rig(3)
        body = """rig = Rig(n = 3, weights = [5, 6, 7], label = "four"); push = Hold(initial = 2)
            connect push.y -> rig.force"""
        final = self.final(self.model(body, "rig.scaled, rig.letters"))
        self.assertEqual(list(final.values()), [10, 12, 14, 4])
        result = self.result(self.model(body.replace("n = 3", "n = 4"), "rig.h"), code=3)
        self.assertIn("'weights' needs 4 values, and was given 3", result["error"]["message"])

    def test_an_fmu_that_allows_one_instance_is_loaded_for_each(self):
        top = self.model("a = Rig(); b = Rig()", "a.alive, b.alive")
        self.rig(2)
        self.assertEqual(list(self.final(top).values()), [1, 2])
        self.rig(2, ("<ModelExchange ", '<ModelExchange canBeInstantiatedOnlyOncePerProcess="1" '))
        self.assertEqual(list(self.final(top).values()), [1, 1])

    def test_in_dependent_mode_its_events_keep_their_times(self):
        self.rig(2)
        final = self.final(self.model("rig = Rig()", "rig.h"), "--mode", "dependent", "--tick", 0.1)
        self.assertAlmostEqual(final["rig.h"], ball(1)[0], delta=1e-7)

    def test_an_error_points_to_the_import(self):
        top = self.model("rig = Rig()", "rig.h")
        self.assert_refused(["run", top], "top.hdevs:2:", "rig.fmu", "No such file")
