"""Every event list gives the same events file for a random model of 1000 components."""
import random
import tempfile
import unittest
from collections import Counter
from pathlib import Path

from known_answers import run_command

KINDS = """
discrete Clock { param period; event in in; event out out; every period { emit out = time } }
discrete Source { param period; event in in; event out out; every exponential(period) { emit out = uniform(0, 1) } }
discrete Rare { param period; event in in; event out out; every pareto(0.5, period / 8) { emit out } }
discrete Delay { param period; event in in; event out out; on in { if bernoulli(0.4) { emit out = in after period } } }
discrete Relay {
  param period; event in in; event out out; var mix = 0
  on in { mix = mod(3 * mix + in, 97); if bernoulli(0.3) { emit out = mix } }
}
discrete Watchdog {
  param period; event in in; event out out
  phase armed { on in { goto armed }; after period { emit out = elapsed; goto asleep } }
  phase asleep { on in { goto armed } }
}
hybrid Tank {
  param period; event in in; event out out; state level = 0
  der level = 1 / period - level / 100
  on in { level = level / 2 }
  when level >= 1 { emit out = time; level = 0 }
}
"""


def random_model(seed):
    dice = random.Random(seed)
    kinds = ["Clock", "Source", "Rare", "Delay", "Relay", "Watchdog"] * 5 + ["Tank"]
    periods = [0.1, 0.3, 0.5, 1, 2, 5, 1e6]  # the round ones make ties, some only within rounding
    lines = [f"c{i} = {dice.choice(kinds)}(period = {dice.choice(periods)})" for i in range(1000)]
    lines += [f"connect c{i}.out -> c{j}.in" for i in range(1000) for j in dice.sample(range(1000), 2)]
    lines += ["select " + ", ".join(f"c{i}" for i in dice.sample(range(1000), 300))]
    return KINDS + "coupled Tangle {\n" + "\n".join(lines) + "\n}\n"


class SameEvents(unittest.TestCase):
    def events(self, model, *flags):
        done = run_command("run", model, "--until", 20, "--events", "-", *flags)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def test_under_every_queue(self):
        for seed, ties in enumerate(["select", "parallel"]):
            with tempfile.TemporaryDirectory() as folder:
                model = Path(folder) / "tangle.hdevs"
                model.write_text(random_model(seed))
                wanted = self.events(model, "--ties", ties)
                at_time = Counter(row.split(",")[0] for row in wanted.splitlines())
                self.assertGreater(len(at_time), 5000)
                self.assertGreater(max(at_time.values()), 100)
                for queue in "heap", "calendar", "mlist", "dsmlist":
                    same = self.events(model, "--ties", ties, "--queue", queue) == wanted
                    self.assertTrue(same, f"--queue {queue} differs under --ties {ties}")
