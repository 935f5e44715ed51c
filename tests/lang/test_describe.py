"""`hdevs describe` and `hdevs graph`."""
import os
import re
import shutil
import tempfile
import unittest
import xml.etree.ElementTree as ElementTree
from pathlib import Path
from unittest import mock

from known_answers import run_command

SERVER = Path("examples/single_server.hdevs")
CAPACITOR = Path("examples/capacitor.hdevs")

MACHINE = """
discrete Machine {
  event in job, reset; event out done(id, wait)
  var size = 0; var count = 0
  phase idle { on job { let drawn = uniform(1, 2); size = 2 * drawn; goto busy } }
  phase busy { after size { count += 1; if count < 3 { emit done(count, size); goto idle } else { goto worn } } }
  phase worn { }
  on reset { goto idle; emit done(0, 0) after 5 }
}"""

PLANT = """
discrete Stage { event in u; event out y; on u { emit y } }
coupled Line {
  param n = 1000
  event in start; event out end; analog out level
  for i in 1..n { stage[i] = Stage() }
  hold = Hold()
  connect start -> stage[1].u
  for i in 2..n { connect stage[i-1].y -> stage[i].u }
  connect stage[n].y -> end, hold.set
  connect hold.y -> level
  select hold
}"""


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def command(self, name, model, *flags, code=0):
        if isinstance(model, str):
            (self.folder / "model.hdevs").write_text(model, encoding="utf-8")
            model = self.folder / "model.hdevs"
        done = run_command(name, model, *flags)
        self.assertEqual(done.returncode, code, done.stderr)
        return done.stderr if code else done.stdout


class Describe(Case):
    def assert_says(self, model, *parts, flags=()):
        text = " ".join(self.command("describe", model, *flags).split())
        for part in parts:
            self.assertIn(part, text)
        return text

    def test_an_event_graph_is_a_dam(self):
        self.assert_says(SERVER, "DAM = ⟨X, Y, S, ta, δext, δint, λ⟩", "X = {} Y = {done}", "line descriptive",
                         "σ2 time-left until end_service", "random drawn by exponential(service)",
                         "Server: active in busy", "λ(s): leave_server is next: done")

    def test_a_component_that_only_follows_events_is_passive(self):
        model = SERVER.read_text(encoding="utf-8").replace(
            "  component Server", "  component Door { shut -> open on join_queue; open -> shut on leave_queue }\n"
            "  component Server")
        self.assert_says(model, "Door: passive", "Server: active in busy")

    def test_phases_split_into_transitions_and_output(self):
        self.assert_says(MACHINE, "Y = {done(id, wait)}", "size random", "count descriptive",
                         "phase idle: passive phase busy: active", "ta(s) = min(σ1, σ2)",
                         "phase = idle, x = job: let drawn = uniform(1, 2) size := 2 * drawn phase := busy σ1 := size",
                         "x = reset: phase := idle σ2 := 5, to send done(0, 0)",
                         "count += 1 if count < 3: phase := idle else: phase := worn",
                         "λ(s): phase = busy, σ1 = 0: if count < 3: done(count, size) σ2 = 0: done(0, 0)")

    def test_a_continuous_model_has_equations_alone(self):
        text = self.assert_says(CAPACITOR, "CAM = ⟨X, Y, S, F, G⟩", "X = {charging(t)}",
                                "v' = if charging then I / C else -v / (R * C)", "v(t) = v",
                                flags=["--model", "Capacitor"])
        self.assertNotIn("δ", text)

    def test_couplings_are_sorted_into_their_sets(self):
        self.assert_says(PLANT, "⟨X, Y, M, EIC, EOC, IC, IM, Select⟩", "X = {start} Y = {end, level(t)}",
                         "M = { stage[i] = Stage() for i in 1..n (DAM, passive) }", "EIC = { start → stage[1].u }",
                         "EOC = { stage[n].y → end, hold.y → level }",
                         "IC = { stage[i-1].y → stage[i].u for i in 2..n, stage[n].y → hold.set }",
                         "IM = { hold = Hold() (E/A interface", "Select: hold ≻ stage[i] (for i in 1..n)",
                         "outbox is not empty")

    def test_what_cannot_be_described_is_refused(self):
        self.assertIn("did you mean 'Limits'", self.command("describe", CAPACITOR, "--model", "Limit", code=2))
        self.assertIn("no model", self.command("describe", "const g = 9.81", code=2))


def words(label):
    return " ".join(re.sub(r"<[^>]*>", " ", label).split()).replace("&gt;", ">").replace("&lt;", "<")


class Graph(Case):
    def arrows(self, model, *flags):
        """Each as (from, to, label, dashed, bold), with nodes by their names."""
        dot = self.command("graph", model, *flags)
        names = {}
        for node, label in re.findall(r"^  (\w+) \[.*label=<(.*)>\];$", dot, re.M):
            bold = re.search("<b>(.*)</b>", label)
            names[node] = words(bold[1] if bold else label)
        return {(names[start], names[end], words(label), "dashed" in style, "penwidth" in style)
                for start, end, style, label in re.findall(r"(\w+) -> (\w+) \[(.*?)(?:, label=<(.*)>)?\];", dot)}

    def test_the_edg_has_four_kinds_of_edge(self):
        model = """eventgraph G { event in go; var n = 0; node a; node b; node c; node d
          edge go -> a; edge a -> b if n < 1; edge b -> c after 2
          edge c -> d if n > 0 after 3; edge c -> a after 4 if n == 0 }"""
        self.assertEqual(self.arrows(model, "--view", "edg"), {
            ("go", "a", "", False, False), ("a", "b", "if n < 1", True, False), ("b", "c", "after 2", False, True),
            ("c", "d", "if n > 0 then after 3", True, True), ("c", "a", "after 4 then if n == 0", True, True)})

    def test_the_srg_has_the_states_of_each_component(self):
        self.assertEqual({arrow[:3] for arrow in self.arrows(SERVER, "--view", "srg")}, {
            ("", "idle", ""), ("idle", "busy", "start_service"), ("busy", "finished", "end_service"),
            ("finished", "idle", "leave_server")})

    def test_phases_give_both_graphs(self):
        self.assertEqual({arrow[:4] for arrow in self.arrows(MACHINE, "--view", "srg")}, {
            ("", "idle", "", False), ("idle", "busy", "on job", False),
            ("busy", "idle", "after size if count < 3 emit done(count, size)", True),
            ("busy", "worn", "after size if not (count < 3)", True),
            ("any phase", "idle", "on reset emit done(0, 0) after 5", False)})
        self.assertEqual({arrow[:3] for arrow in self.arrows(MACHINE, "--view", "edg")}, {
            ("job", "idle: on job", "if idle"), ("idle: on job", "busy: timeout", "after size"),
            ("busy: timeout", "done", "if count < 3 done(count, size)"), ("reset", "on reset", ""),
            ("on reset", "done", "after 5 done(0, 0)")})

    def test_an_arc_starts_at_the_phase_that_its_test_names_and_a_stay_is_a_loop(self):
        model = """discrete D { event in u; var n = 0; phase a { every 1 { n += 1 } }; phase b { }
          on u { if a and n > 1 { goto b } else if a or n > 2 { goto a } } }"""
        self.assertEqual({arrow[:2] for arrow in self.arrows(model, "--view", "srg")},
                         {("", "a"), ("a", "a"), ("a", "b"), ("any phase", "a")})

    def test_the_structure_tells_analog_from_event_connections(self):
        self.assertEqual({arrow[:4] for arrow in self.arrows(CAPACITOR)}, {
            ("cap", "limits", "v", False), ("limits", "control", "high → full low → empty", True),
            ("control", "relay", "switch → set", True), ("relay", "cap", "y → charging", False)})

    def test_a_long_array_is_folded_and_a_short_one_is_not(self):
        array = "stage[ ] × 1000"
        self.assertEqual({arrow[:2] for arrow in self.arrows(PLANT)},
                         {("start", array), (array, array), (array, "end"), (array, "hold"), ("hold", "level")})
        self.assertIn(("stage[2]", "stage[3]", "y → u", True, False), self.arrows(PLANT, "--set", "n=3"))

    def test_deep_and_wide_models_give_small_diagrams(self):
        deep = """discrete Leaf { event in u }
          coupled Nest { param depth = 900; event in u
            if depth > 0 { inner = Nest(depth = depth - 1) } else { inner = Leaf() }
            connect u -> inner.u }"""
        wide = "discrete Leaf { event in u; event out y }\ncoupled Top {\n" + "".join(
            f"c{i} = Leaf(); connect c{i}.y -> c{i * 7 % 500}.u\n" for i in range(500)) + "}"
        self.assertEqual(self.command("graph", deep).count("subgraph"), 3)
        self.assertIn("452 more", {arrow[0] for arrow in self.arrows(wide)})

    @unittest.skipUnless(shutil.which("dot"), "needs Graphviz")
    def test_text_reaches_the_picture_unchanged(self):
        model = 'discrete 전압 { var τ = 0; phase node { after 1 { if τ<1 and τ>-1 { goto edge } } }; phase edge { } }'
        self.command("graph", model, "--view", "srg", "-o", self.folder / "out.svg")
        texts = {text.text for text in ElementTree.parse(self.folder / "out.svg").iterfind(".//{*}text")}
        self.assertLessEqual({"node", "edge", "if τ<1 and τ>-1"}, texts)

    def test_a_refusal_leaves_the_output_alone(self):
        out = self.folder / "out.svg"
        out.write_text("earlier")
        self.assertIn("no phases", self.command("graph", CAPACITOR, "--model", "Limits", "--view", "srg", "-o", out,
                                                code=2))
        with mock.patch.dict(os.environ, PATH=str(self.folder)):
            self.assertIn("graphviz", self.command("graph", CAPACITOR, "-o", out, code=1))
        self.assertEqual(out.read_text(), "earlier")
        self.assertIn(".svg", self.command("graph", CAPACITOR, "-o", self.folder / "out.png", code=2))
