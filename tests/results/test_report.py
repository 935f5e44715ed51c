"""`hdevs run --report`: what the page holds, and what a browser makes of it."""
import html
import json
import math
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path
from unittest import mock

from known_answers import PATIENCE, run_command, strict_json

CAPACITOR = Path("examples/capacitor.hdevs")
PERIOD = 1 + math.log(4)
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
MARKUP = '</script><img src=x onerror="document.title=1"><!-- &amp; \\N'

BALL = f"""# A ball {MARKUP}
#
# is thrown.
hybrid Ball {{
  event out 튐(τ, speed)
  state x = 0   # {MARKUP}
  state y = 5
  state vy = 0
  der x = 2; der y = vy; der vy = -10
  when y < 0 {{ emit 튐(time, -vy); vy = -vy / 2 }}
}}
experiment Ball {{ until = 1.9; plot y against x }}
"""


class Page:
    def __init__(self, path):
        self.path = path
        self.html = path.read_text(encoding="utf-8")
        self.data = strict_json(re.search(r'id="data">(.*?)</script>', self.html, re.S)[1])
        body = re.search(r"<main>(.*)</main>", self.html, re.S)[1]
        self.text = " ".join(html.unescape(re.sub(r"<[^>]*>", "", body.replace("<td", " <td"))).split())

    def find(self, part, key, name):
        return next(item for item in self.data[part] if item[key] == name)


class ReportCase(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def report(self, model, *flags, code=0):
        if isinstance(model, str):
            (self.folder / "model.hdevs").write_text(model, encoding="utf-8")
            model = self.folder / "model.hdevs"
        done = run_command("run", model, "--report", self.folder / "page.html", *flags)
        self.assertEqual(done.returncode, code, done.stderr)
        return Page(self.folder / "page.html")

    def assert_near(self, got, wanted, tolerance=1e-4):
        self.assertEqual(len(got), len(wanted), got)
        for one, other in zip(got, wanted):
            self.assertAlmostEqual(one, other, delta=tolerance)


class Content(ReportCase):
    def test_capacitor_has_its_switching_times_as_events_phases_and_jumps(self):
        page = self.report(CAPACITOR, "--seed", 42, "--record", "cap.v,relay.y")
        full = [1 + k * PERIOD for k in range(4)]
        empty = [k * PERIOD for k in range(1, 5)]
        self.assert_near(page.find("tracks", "path", "limits.high")["t"], full)
        draining = page.find("tracks", "path", "control.draining")
        self.assert_near(draining["t"] + draining["end"], full + empty)
        relay = page.find("signals", "name", "relay.y")
        self.assertEqual(relay["y"][:5], [1, 1, 0, 0, 1])
        self.assertEqual(relay["t"][1], relay["t"][2])
        self.assert_near([max(page.find("signals", "name", "cap.v")["y"])], [4], 1e-6)
        for words in ["A current source charges", "finished at time 10", "limits sends high; control enters draining",
                      "seed 42", "solver steps", "R = 1000", "The logic, which knows nothing of volts."]:
            self.assertIn(words, page.text)

    def test_every_example_gives_a_page_that_refers_to_no_other_file(self):
        for example in sorted(Path("examples").glob("*.hdevs")):
            if "\nexperiment" not in example.read_text(encoding="utf-8"):
                continue
            with self.subTest(example.name):
                page = self.report(example)
                self.assertTrue(page.data["signals"])
                markup = re.sub(r"<script>.*?</script>", "", page.html, flags=re.S)
                self.assertNotRegex(markup, r'\b(src|href)="[^#]|url\(|@import')
                self.assertNotIn("sourceMappingURL", page.html)

    def test_the_report_changes_no_result(self):
        plain = run_command("run", CAPACITOR, "--json")
        watched = run_command("run", CAPACITOR, "--json", "--report", self.folder / "page.html")
        self.assertEqual(json.loads(plain.stdout), json.loads(watched.stdout))

    def test_a_curve_follows_the_parabola_and_fields_are_named(self):
        page = self.report(BALL, "--record", "vy")
        curve = page.find("curves", "yName", "y")
        falling = [(x, y) for t, x, y in zip(curve["t"], curve["x"], curve["y"]) if t <= 1]
        self.assertGreater(len(falling), 100)
        self.assert_near([y for _, y in falling], [5 - 5 * (x / 2) ** 2 for x, _ in falling])
        self.assertRegex(page.text, r"sends 튐 \(τ = (1|0\.99999\d), speed = (10|9\.9999\d)\)")

    def test_an_unknown_curve_is_refused_before_the_page_is_touched(self):
        page = self.report(BALL)
        (self.folder / "model.hdevs").write_text(BALL.replace("against x", "against z"), encoding="utf-8")
        done = run_command("run", self.folder / "model.hdevs", "--report", page.path)
        self.assertEqual(done.returncode, 2)
        self.assertRegex(done.stderr, r"model\.hdevs:12:\d+: error: .*z")
        self.assertEqual(page.path.read_text(encoding="utf-8"), page.html)

    def test_a_failed_run_has_its_diagnosis_on_top_and_its_signals(self):
        page = self.report(BALL, "--until", 4, code=3)
        self.assertLess(page.text.index("The run failed: events pile up"), page.text.index("A ball"))
        self.assert_near([page.find("signals", "name", "y")["t"][-1]], [3], 1e-3)

    def test_a_rare_event_is_told_among_frequent_ones(self):
        page = self.report("discrete D { event out tick, launch, never\n"
                           "  every 1 { emit tick }; after 500.5 { emit launch = 7 } }", "--until", 100000)
        self.assertIn("1 D sends tick (first of 100 000). 500.5 D sends launch = 7. "
                      "100000 D sends tick (last of 100 000). Never sent: never.", page.text)
        self.assertEqual(sum(page.find("tracks", "path", "tick")["weight"]), 100000)

    def test_a_phase_left_at_the_start_is_told(self):
        page = self.report(Path("tests/cases/core/hybrid_phases.hdevs"))
        self.assertIn("In order 0 Thermostat enters cooling, sends off.", page.text)

    def test_what_happens_in_the_last_instant_lies_at_the_end(self):
        page = self.report("discrete D { event out y; var n = 0; after 2 / 3 { n = 1234567; emit y; stop } }",
                           "--until", 1)
        self.assertEqual(page.find("tracks", "path", "y")["t"], [page.data["end"]])
        self.assertIn("n 0 1234567", page.text)

    def test_srg_states_are_phases_even_if_not_recorded(self):
        page = self.report(Path("tests/cases/discrete/event_graph.hdevs"), "--set", "service=0.5", "--record", "line")
        self.assertEqual(page.find("tracks", "path", "Server.busy")["end"], [k + 0.5 for k in range(10)])

    def test_a_wide_and_busy_model_stays_under_five_megabytes(self):
        name = "component_" * 12
        page = self.report(f"""
            discrete Cell {{ event in u; event out y; var x = 0
              phase a {{ after exponential(1) {{ x = normal(0, 1e-7); emit y = x; goto b }} }}
              phase b {{ after exponential(1) {{ x = normal(0, 1e-7); goto a }} }} }}
            coupled Top {{ for i in 1..250 {{ {name}[i] = Cell() }}
              for i in 2..250 {{ connect {name}[i-1].y -> {name}[i].u }} }}
            experiment Top {{ until = 400; plot {name}[1].x against {name}[2].x }}""")
        self.assertLess(page.path.stat().st_size, 5e6)
        self.assertEqual(len(page.data["signals"]), 200)
        self.assertIn("follows 240 of the model's ports and phases", page.text)

    def test_without_graphviz_the_structure_is_a_table(self):
        with mock.patch.dict(os.environ, PATH=str(self.folder)):
            page = self.report(CAPACITOR)
        self.assertNotIn("<svg", page.html)
        self.assertIn("There is no diagram", page.text)
        self.assertIn("relay.y cap.charging a continuous value", page.text)

    @unittest.skipUnless(shutil.which("dot"), "needs Graphviz")
    def test_with_graphviz_it_is_drawn(self):
        self.assertRegex(self.report(CAPACITOR).html, r"(?s)<svg.*>Controller</text>.*</svg>")

    @unittest.skipUnless(os.environ.get("HDEVS_WITH_DYGRAPHS"), "built without dygraphs")
    def test_the_licence_of_dygraphs_is_kept(self):
        self.assertRegex(self.report(CAPACITOR).html, r"@license .*dygraphs.*MIT")


# Works the page as a user would, and leaves what it saw in the document.
VISIT = """<script>(async () => {
  const seen = { errors: window.errors, title: document.title, images: document.images.length };
  const all = (selector) => [...document.querySelectorAll(selector)];
  const ticks = () => all(".signals").map((figure) => [...figure.querySelectorAll(".dygraph-axis-label-x")]
    .map((label) => label.textContent).join(" "));
  const act = async (selector, type, time) => {
    const plot = all(selector)[0];
    const box = plot.getBoundingClientRect();
    const target = [...plot.querySelectorAll("canvas")].pop();
    const clientX = box.left + timeScale(plot).pixel(time);
    target.dispatchEvent(new MouseEvent(type, { bubbles: true, clientX, clientY: box.top + 12 }));
    await null;
  };
  const drag = async (selector, from, to) => {
    for (const [type, time] of [["mousedown", from], ["mousemove", to], ["mouseup", to]]) {
      await act(selector, type, time);
    }
    return view.window;
  };
  seen.captions = all(".signals figcaption").map((caption) => caption.textContent);
  seen.painted = all(".plot").map((plot) => [...plot.querySelectorAll("canvas")].some((canvas) =>
    canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data
      .some((_, i, bytes) => i % 4 === 0 && bytes[i] === 0 && bytes[i + 1] === 114 && bytes[i + 2] === 178)));
  await act(".signals .plot", "mousemove", 1.001);
  seen.readOut = all("#time output").map((output) => output.value);
  seen.onPlot = await drag(".signals .plot", 0.5, 1.5);
  seen.ticks = ticks();
  seen.onTimeline = await drag(".timeline .plot", 0.8, 1.2);
  await act(".signals .plot", "dblclick", 1);
  seen.afterDoubleClick = view.window;
  document.body.replaceChildren(page.el("pre", "seen", JSON.stringify(seen)));
})();</script>"""
CATCH = "<script>window.errors = []; window.onerror = (message) => errors.push(message);</script>"


@unittest.skipUnless(BROWSER and not os.environ.get("HDEVS_SANITIZE"), "needs Chromium; once is enough")
class InBrowser(ReportCase):
    def visit(self, page, before=""):
        text = page.html.replace("<body>", "<body>" + CATCH).replace("</body>", VISIT + "</body>")
        page.path.write_text(text.replace("// What the scripts of all pages share", before + "//"), encoding="utf-8")
        flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
                 "--disable-background-networking", "--disable-component-update", "--window-size=1200,2000",
                 f"--user-data-dir={self.folder / 'profile'}"] + ["--no-sandbox"] * (os.geteuid() == 0)
        done = subprocess.run([BROWSER, *flags, "--dump-dom", page.path.as_uri()], capture_output=True,
                              encoding="utf-8", timeout=4 * PATIENCE)
        found = re.search(r'<pre class="seen">(.*?)</pre>', done.stdout)
        self.assertTrue(found, done.stderr[-2000:])
        seen = json.loads(html.unescape(found[1]))
        self.assertEqual(seen["errors"], [])
        self.assert_near(seen["onPlot"] + seen["onTimeline"], [0.5, 1.5, 0.8, 1.2], 0.03)
        self.assertEqual(seen["afterDoubleClick"], [0, page.data["end"]])
        return seen

    def test_zoom_is_linked_and_the_read_out_shows_a_jump(self):
        seen = self.visit(self.report(CAPACITOR, "--record", "cap.v,relay.y"))
        self.assertEqual(seen["painted"], [True] * 3)
        self.assertEqual(seen["readOut"], ["time 1 · limits.high, control.switch", "4", "1 → 0"])
        if os.environ.get("HDEVS_WITH_DYGRAPHS"):
            self.assertEqual(seen["ticks"][0], seen["ticks"][1])
            self.assertIn("0.9 1 1.1", seen["ticks"][1])

    def test_text_stays_text_and_the_page_works_without_dygraphs(self):
        seen = self.visit(self.report(BALL), before="window.Dygraph = undefined;")
        self.assertEqual((seen["title"], seen["images"]), ("Ball", 0))
        self.assertEqual(seen["captions"][0], "x" + MARKUP)
        self.assertEqual(seen["painted"], [True] * 5)
