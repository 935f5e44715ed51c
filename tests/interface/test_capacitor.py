"""The capacitor example, as a model file and in C, against each other and the closed form."""
import math
import os
import subprocess
import tempfile
import unittest

from known_answers import Outcome, near


def from_c(*arguments):
    program = os.path.join(os.environ["HDEVS_BUILD"], "examples", "capacitor")
    printed = subprocess.run([program, *arguments], capture_output=True, text=True, check=True).stdout
    return [line.split() for line in printed.splitlines()]


def from_file(*flags):
    with tempfile.TemporaryDirectory() as folder:
        return Outcome("examples/capacitor.hdevs", flags, folder).table("events")[1:]


def switching_times(tick):
    """A switch waits for the next tick, if there is one, while the voltage goes on past its limit."""
    times, now, volts = [], 0.0, 1.0
    while True:
        charging = len(times) % 2 == 0
        wait = (4 - volts) / 3 if charging else math.log(volts)
        if tick:
            wait = math.ceil(wait / tick) * tick
        now, volts = now + wait, volts + 3 * wait if charging else volts * math.exp(-wait)
        if now > 10:
            return times
        times.append(now)


class Capacitor(unittest.TestCase):
    def compare(self, in_c, in_file, tick, tolerance):
        self.assertEqual([(port, float(value)) for _, port, value in in_c],
                         [(port, float(value)) for _, port, value in in_file])
        near([float(row[0]) for row in in_c], [float(row[0]) for row in in_file], 1e-9)
        switches = [(float(time), float(value)) for time, port, value in in_file if port == "control.switch"]
        near([time for time, _ in switches], switching_times(tick), tolerance)
        self.assertEqual([value for _, value in switches], [k % 2 for k in range(len(switches))])

    def test_independent_mode(self):
        self.compare(from_c(), from_file(), None, 1e-4)

    def test_dependent_mode(self):
        self.compare(from_c("0.3"), from_file("--mode", "dependent", "--tick", "0.3"), 0.3, 1e-12)
