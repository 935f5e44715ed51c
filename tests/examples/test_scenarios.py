"""The scenarios in examples/, against what can be worked out without the engine."""
import math
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path
from statistics import NormalDist

from known_answers import Outcome, near, run_command, strict_json


def finals(model, *flags):
    return strict_json(run_command("run", f"examples/{model}.hdevs", "--json", *flags).stdout)["final"]


def time_to_distance(position, velocity, distance, own_speed=0):
    """The first t >= 0 at which |position + velocity t| = distance + own_speed t, or inf."""
    a = sum(v * v for v in velocity) - own_speed**2
    b = sum(p * v for p, v in zip(position, velocity)) - distance * own_speed
    c = sum(p * p for p in position) - distance**2
    if b * b < a * c:
        return math.inf
    time = c / (math.sqrt(b * b - a * c) - b)
    return time if time >= 0 else math.inf


class Scenario(unittest.TestCase):
    def outcome(self, model, *flags, status="stopped"):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        outcome = Outcome(f"examples/{model}.hdevs", flags, folder.name)
        self.assertEqual(outcome.status, status, outcome.process.stderr)
        return outcome


class Interception(unittest.TestCase):
    def test_the_c_program_agrees_with_the_model_file(self):
        program = Path(os.environ["HDEVS_BUILD"], "examples", "interception")
        for values in [(), (6, 3), (2, 5, 10)]:
            with self.subTest(values):
                printed = subprocess.run([program, *map(str, values)], capture_output=True, text=True, check=True)
                from_c = {path: float(value) for path, value in re.findall(r"(\S+) = (\S+)", printed.stdout)}
                names = ("manoeuvre", "gain", "heading_error")
                from_file = finals("interception", *(f"--set={name}={value}" for name, value in zip(names, values)))
                self.assertEqual(from_c["fuze.hit"], from_file["fuze.hit"])
                near(from_c["fuze.miss_distance"], from_file["fuze.miss_distance"], 0.02)
                near(from_c["fuze.closest_time"], from_file["fuze.closest_time"], 2e-4)


class SingleServer(unittest.TestCase):
    def test_the_mean_length_follows_pollaczek_khinchine(self):
        normal = NormalDist()
        for service in (0.5, 1, 2, 3, 4):
            with self.subTest(service=service):
                mean = service * normal.cdf(service) + normal.pdf(service)
                square = (service**2 + 1) * normal.cdf(service) + service * normal.pdf(service)
                load = mean / 5
                length = square / (2 * 25 * (1 - load))
                final = finals("queue", "--set", f"service={service}", "--until", 2e6)
                near(final["theory.mean_length"], length, 1e-4 * length)
                # About four standard errors, which are near 1 % at these loads.
                near(final["stats.mean_length"], length, 0.05 * length)
                near(final["stats.turnaround"], 5 * length + mean, 0.03 * (5 * length + mean))
                near([final["stats.utilisation"] / load, final["stats.throughput"] * 5], [1, 1], 0.01)


class Buck(Scenario):
    def test_duty_and_ripple_once_it_has_settled(self):
        for solver in ("cvode", "rk"):
            outcome = self.outcome("buck", "--solver", solver, status="finished")
            duties = outcome.values("sampler.y")
            near([duties[148], duties[-1]], [(5 + 0.05 * current) / 12 for current in (1, 2)], 2e-4)

            voltage, current = ([(t, x) for t, x in outcome.trace(path) if t > 2.9e-3 - 1e-9]
                                for path in ("filter.v", "filter.i"))
            near(sum((t1 - t0) * (v0 + v1) / 2 for (t0, v0), (t1, v1) in zip(voltage, voltage[1:])) / 1e-4, 5, 1e-4)
            ripples = [max(x for _, x in rows) - min(x for _, x in rows) for rows in (current, voltage)]
            rise = (12 - 5.1) * (5.1 / 12) * 1e-5 / 47e-6
            near([ripples[0] / rise, ripples[1] / (rise * 1e-5 / (8 * 47e-6))], [1, 1], 0.02)


class WarGame(Scenario):
    def play(self, *flags):
        """Runs it, and keeps the craft's motion relative to the frigate for each 10 s."""
        outcome = self.outcome("war_game", "--rtol", "1e-9", *flags)
        apart = [c - f for c, f in zip(outcome.values("craft.report"), outcome.values("frigate.report"))]
        self.legs = [(apart[i:i + 2], apart[i + 2:i + 4]) for i in range(0, len(apart), 4)]
        return outcome

    def range_at(self, time):
        position, velocity = self.legs[int(time // 10)]
        return math.hypot(*(p + v * (time % 10) for p, v in zip(position, velocity)))

    def crossing(self, distance):
        times = (time_to_distance(*leg, distance) for leg in self.legs)
        return next(10 * k + time for k, time in enumerate(times) if time <= 10)

    def time_of_defeat(self, outcome):
        """The missiles' bursts, and then the gun's fire by the midpoint rule."""
        ranges = outcome.values("control.missile")
        self.assertEqual(len(ranges), 3)
        power = 1 - sum(0.3 * math.exp(-(distance / 1e4)**2 / 2) for distance in ranges)
        near(outcome.values("damage.assessed")[-1], power, 1e-9)
        time, step = outcome.times("control.gun")[0], 0.01
        while power > 0.2:
            loss = 0.03 * (1 - self.range_at(time + step / 2) / 5000) * step
            power, time = power - loss, time + step
        return time - step * (0.2 - power) / loss

    def test_independent_mode_acts_at_the_crossings(self):
        outcome = self.play()
        near(outcome.times("detection.rise"), [self.crossing(16000)], 1e-6)
        near(outcome.times("control.gun")[0], self.crossing(5000) + 8, 1e-6)
        near(outcome.times("damage.destroyed"), [self.time_of_defeat(outcome)], 1e-3)
        threatening = next(t for t in range(10, 1000, 10) if t > self.crossing(16000) and
                           self.range_at(t) <= 36 * (self.range_at(t - 10) - self.range_at(t)))
        near(outcome.times("control.missile"), [threatening + 8 + 60 * k for k in range(3)], 1e-9)

    def test_dependent_mode_acts_at_the_next_report_or_tick(self):
        for flags, period in [((), 10), (("--tick", "1"), 1)]:
            with self.subTest(flags):
                outcome = self.play("--mode", "dependent", *flags)
                noticed = [period * math.ceil(time / period) for time in
                           (self.crossing(16000), self.crossing(5000), self.time_of_defeat(outcome))]
                near([outcome.times(port)[0] for port in ("detection.rise", "gun_zone.fall", "damage.destroyed")],
                     noticed, 1e-9)


class Salvo(Scenario):
    def test_four_shots_destroy_three_raiders(self):
        outcome = self.outcome("salvo")
        self.assertEqual((outcome.final("battery.fired"), outcome.final("battery.kills")), (4, 3))
        targets = [outcome.values(f"battery.assign[{shot}]")[0] for shot in range(1, 5)]
        self.assertEqual((sorted(targets), targets[-1]), ([1, 2, 2, 3], 2))
        near(outcome.times("battery.assign[4]"), [outcome.times("raider[2].damage.assessed")[0] + 2], 1e-9)

        # The first raider flies straight, so its shot needs no steering.
        position, velocity = (11000, 6000, 2000), (-280, -100, 0)
        near(outcome.times("raider[1].radar.detected"), [time_to_distance(position, velocity, 12000)], 1e-6)
        launch = outcome.times(f"battery.assign[{targets.index(1) + 1}]")[0]
        at_launch = [p + v * launch for p, v in zip(position, velocity)]
        meeting = launch + time_to_distance(at_launch, velocity, 0, 800)
        near(outcome.times("raider[1].damage.destroyed"), [meeting], 1e-5)

    def test_without_guidance_only_the_straight_raider_is_hit(self):
        final = finals("salvo", *(f"--set=shot[{shot}].guidance.gain=0" for shot in range(1, 5)))
        self.assertEqual([final[f"raider[{raider}].damage.power"] for raider in (2, 3)], [2, 1])
        self.assertEqual(final["battery.kills"], 1)


class Studies(unittest.TestCase):
    def means(self, model, varied, path):
        done = run_command("study", f"examples/{model}.hdevs", "--runs", 10, "--vary", varied, "--json")
        return [row["final"][path]["mean"] for row in strict_json(done.stdout)["combinations"]]

    def test_a_straight_target_is_always_hit_and_a_hard_weave_never(self):
        self.assertEqual(self.means("interception_study", "manoeuvre=0,9", "shot.fuze.hit"), [1, 0])

    def test_the_queue_meets_the_formula(self):
        near(self.means("queue_study", "service=3", "stats.mean_length"), [0.5], 0.05)


class Index(unittest.TestCase):
    def test_every_example_is_in_the_index(self):
        index = Path("examples/README.md").read_text(encoding="utf-8")
        for example in [*Path("examples").glob("*.hdevs"), *Path("examples").glob("*.c")]:
            self.assertIn(f"({example.name})", index)
