"""report.html for each kind of problem: its figures against the summary, and the page in headless Chromium."""
import json
import math
import os
import re
import shutil
import unittest

from programs import BUILD, PROJECT, ProgramTest, query, read_vtu, run, summary


def norm_on_squares(frame, values):
    """The L2 norm of a bilinear field on equal squares, but for a constant factor."""
    corners = [values[node] for node in frame["connectivity"]]
    return math.sqrt(sum((4, 2, 1, 2)[i - j] * corners[cell + i] * corners[cell + j]
                         for cell in range(0, len(corners), 4) for i in range(4) for j in range(4)))


class Report(ProgramTest):
    def report(self, file, *settings, **options):
        """The figures by their titles, once the browser has drawn them all."""
        self.dealrom(file, *settings, **options)
        page = (self.output / "report.html").read_text()
        self.assertNotRegex(page, r"""(src|href)=["']?(?!data:)[\w/]+[:/.]""")
        groups = json.loads(re.search(r'type="application/json">(.*?)</script>', page, re.S).group(1))
        figures = {figure["title"]: figure for group in groups.values() for figure in group}
        flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
                 "--disable-component-update", "--disable-sync", f"--user-data-dir={self.folder / 'browser'}",
                 "--enable-logging=stderr", "--virtual-time-budget=20000", "--dump-dom"]
        browser = run([os.environ.get("DEALROM_CHROMIUM", shutil.which("chromium") or "chromium"), *flags,
                       *(["--no-sandbox"] if os.geteuid() == 0 else []), (self.output / "report.html").as_uri()])
        self.assertNotIn("CONSOLE", browser.stderr)
        self.assertEqual(browser.stdout.count('<figure data-drawn="true">'), len(figures), browser.stderr)
        self.text = re.sub(r"<[^>]*>", " ", browser.stdout[browser.stdout.index("<body>"):].split("<script")[0])
        self.summary = summary(self.output)
        return figures

    def series(self, figure, label):
        return dict(next(one["points"] for one in figure["series"] if one["label"] == label))

    def assert_bound_holds(self, figure):
        bounds = self.series(figure, "bound")
        self.assertGreater(len(bounds), 2)
        for x, error in self.series(figure, "error").items():
            self.assertLessEqual(error, bounds.get(x, math.inf))

    def assert_sizes_end_at_the_check(self, figures):
        reduced, errors = self.summary["reduced"], self.series(figures["Error against the size of the basis"], "error")
        checked = (self.series(figures["Error at the test samples"], "error")[1] if reduced["test"]["samples"]
                   else reduced["error_vs_full"]["l2_max_relative"])
        self.assertAlmostEqual(errors[reduced["size"]] / checked, 1, 3)
        self.assertGreater(errors[min(errors)], 3 * checked)

    def test_steady_with_parameters(self):
        figures = self.report("thermal_block", "Mesh/Cells = 24", ranks=2)
        reduced, full = self.summary["reduced"], self.summary["full"]
        queries = math.ceil(reduced["offline_seconds"] / (full["seconds"] - reduced["online_seconds"]))
        self.assertRegex(self.text, rf"(?s)^\s*thermal_block.prm\s+Full model: 625 unknowns.*Diffusion = k\(region\).*"
                                    rf"k_4\s+0.1\s+1\s.*The tolerance of 0.0001 is met.*"
                                    rf"{reduced['size']} modes.*Speed-up.*pays after\s+{queries} queries")
        self.assert_bound_holds(figures["Error against the size of the basis"])
        self.assert_sizes_end_at_the_check(figures)
        self.assert_bound_holds(figures["Error at the test samples"])
        self.assertAlmostEqual(figures["u, reduced"]["scale"]["max"], reduced["quantities"]["centre"], 4)
        self.assertIn("mean at the test samples", figures)
        self.assertRegex(figures["u, reduced"]["note"], rf"^From 0 to {reduced['quantities']['centre']:.4g}\. ")
        self.assertEqual(figures["u, reduced minus full"]["scale"]["label"], "error in u")
        self.assertEqual([(label["text"], label["x"] > 0.5, label["y"] > 0.5) for label in figures["Mesh"]["labels"]],
                         [(f"region {k + 1}", k % 2 == 1, k > 1) for k in range(4)])
        self.assertRegex(self.text, r"(?s)Error of the full model.*field u.*quantity centre.*by a finer mesh")

    def test_parameters_are_ranked_by_their_sobol_indices(self):
        """The solution is Ishigami's function of three parameters, whose indices are known."""
        file = self.folder / "ishigami.prm"
        file.write_text("set Dimension = 1\n")
        figures = self.report(file, "Mesh/Cells = 4", "Field u/Diffusion = 1", "Field u/Linear reaction = u",
                              "Field u/Source = sin(a) * (1 + 0.1*c^4) + 7*sin(b)^2", "Quantity value/At = 0.5",
                              "Quantity one/Of = 1 + 0*u", "Quantity one/At = 0.5", "Parameter idle/Range = 1, 1000",
                              "Parameter idle/Scale = log", *(f"Parameter {name}/Range = -pi, pi" for name in "abc"))
        rows = re.findall(r"(\w+)\s+(\d\.\d\d)\s+(\d\.\d\d)\s", self.text.split("Alone")[1])
        self.assertEqual([row[0] for row in rows], ["a", "b", "c", "idle"])
        for (_, *found), exact in zip(rows, ((0.558, 0.314), (0.442, 0.442), (0.244, 0), (0, 0))):
            for index, value in zip(found, exact):
                self.assertAlmostEqual(float(index), value, delta=0.03)
        self.assertIn("It does not depend on the parameters", self.text)
        for b, value in self.series(figures["value against b"], "reduced").items():
            self.assertAlmostEqual(value, 7 * math.sin(b) ** 2, 6)
        self.assertAlmostEqual(max(self.series(figures["value against idle"], "reduced")), 1000)

    def test_a_moving_shape_is_drawn_at_its_extremes(self):
        figures = self.report("graetz", "Mesh/Cells = 16, 4", "Parameter L/Value = 3", "Reduction/Tolerance = 1e-2",
                              ranks=2)
        for title, end in (("u, reduced", 4), ("Shape at the least values", 1.1), ("Shape at the greatest values", 11)):
            self.assertAlmostEqual(figures[title]["x"]["max"], end)
        self.assertAlmostEqual(max(read_vtu(self.output / "solution-0000.vtu")["points"]), 4)
        self.assert_bound_holds(figures["Error at the test samples"])

    def test_a_solid_shows_its_shape_and_its_response(self):
        figures = self.report("vibrating_bracket", "Degree = 1", "Reduction/Check resolution = false")
        resonance = self.summary["full"]["resonances"][0]
        curve, checked = (self.series(figures["tip against frequency"], side) for side in ("reduced", "full"))
        self.assertAlmostEqual(max(curve, key=curve.get) / resonance, 1, 3)
        self.assertAlmostEqual(checked[resonance] / curve[resonance], 1, 3)
        self.assertIn("phase(tip) against frequency", figures)
        self.assertIn("times as large", figures["Deformed shape, with the von Mises stress"]["note"])
        self.assertIn(f"Natural mode at {resonance:.6g} Hz", figures)
        self.assertTrue((self.output / "response.csv").read_text().startswith("frequency,tip,phase(tip),peak_stress"))

        frame = read_vtu(self.output / "solution-0000.vtu")
        self.assertEqual(frame["displacement_full"][2::3], frame["uz_full"])
        self.assertAlmostEqual(max(frame["von_mises_full"]) / self.summary["full"]["quantities"]["peak_stress"], 1, 9)
        self.assertEqual(len(read_vtu(self.output / "natural_modes.vtu")["displacement_mode_01"]), len(frame["points"]))
        self.assertEqual(query(self.output / "model.h5", "--fields", self.folder / "query").returncode, 0)
        for name in ("sxz", "sxz_imag", "von_mises"):
            for a, b in zip(read_vtu(self.folder / "query/fields-0000.vtu")[name], frame[name + "_reduced"]):
                self.assertAlmostEqual(a, b, delta=1e-2)

    def test_the_error_is_pictured_at_the_worst_sample_and_time(self):
        case = ("thermal_block", "Mesh/Cells = 12", "Time/End = 1", "Time/Step = 1/40", "Frames = 41",
                "Field u/Source = exp(-100*(t - 0.6)^2)")
        picture = self.report(*case, "Reduction/Tolerance = 0.03", ranks=2)["u, reduced minus full"]
        sample = dict(re.findall(r"(\w+) = ([\d.]*\d)", picture["note"]))
        level = round(40 * float(sample.pop("t")))
        fields = self.folder / "query"
        settings = [word for pair in sample.items() for word in ("--set", "=".join(pair))]
        self.assertEqual(query(self.output / "model.h5", *settings, "--fields", fields, "--frames", 41).returncode, 0)
        self.dealrom(*case, "Reduction/Method = none", f"Parameter k/Value = {', '.join(sample.values())}", ranks=2)
        frames = [read_vtu(self.output / f"solution-{k:04}.vtu") for k in range(41)]
        error = [a - b for a, b in zip(read_vtu(fields / f"fields-{level:04}.vtu")["u"], frames[level]["u_full"])]
        self.assertAlmostEqual(picture["scale"]["max"] / max(map(abs, error)), 1, delta=0.05)
        largest = max(norm_on_squares(frame, frame["u_full"]) for frame in frames)
        self.assertAlmostEqual(norm_on_squares(frames[level], error) / largest,
                               self.summary["reduced"]["test"]["worst_error"], 5)

    def test_krylov_with_an_initial_value(self):
        figures = self.report("heat", "Field u/Initial value = x*y*(1 - x)*(1 - y)^3", "Time/Scheme = bdf2")
        self.assert_bound_holds(figures["Error against time"])
        self.assert_bound_holds(figures["Error against the size of the basis"])
        self.assertAlmostEqual(max(self.series(figures["Error against time"], "bound").values()),
                               self.summary["reduced"]["error_bound"])
        self.assertIn("Singular values", figures)

    def test_two_fields_in_1d(self):
        figures = self.report("fitzhugh_nagumo", "Mesh/Cells = 128")
        self.assertEqual(len(self.series(figures["w"], "reduced")), 129)
        self.assertEqual(len(figures["Sample points"]["series"][0]["points"]), self.summary["reduced"]["points"])
        self.assert_sizes_end_at_the_check(figures)
        self.assertIn("v_middle against time", figures)

    def test_a_slice_in_3d(self):
        for cells in ("cube", "simplex"):
            figures = self.report("krylov_cube", "Mesh/Cells = 3", f"Mesh/Cell type = {cells}", "Degree = 2",
                                  "Time/End = 0", "Field u/Source = 0", "Field u/Boundary all/Value = 2*x + y",
                                  "Reduction/Method = none")
            scale = figures["u, full"]["scale"]
            self.assertAlmostEqual(scale["min"], 0.003, 6)
            self.assertAlmostEqual(scale["max"], 2.997, 6)

    def test_renewals(self):
        figures = self.report("moving_source", "Mesh/Cells = 12", "Time/End = 1")
        times = [point[0] for point in figures["Renewals"]["series"][0]["points"]]
        self.assertEqual(times[1:-1], self.summary["reduced"]["renewal_times"])
        self.assertGreater(len(times), 2)

    def test_flows(self):
        for form, last in (("tensor", "Mesh"), ("gappy", "Sample points")):
            figures = self.report("cavity", "Mesh/Cells = 8", "Reduction/Tolerance = 1e-2",
                                  f"Reduction/Nonlinearity = {form}")
            self.assert_sizes_end_at_the_check(figures)
            self.assertEqual(list(figures)[-2:], ["p, reduced minus full", last])

    def test_a_flow_in_time_shows_its_streamlines_and_its_forces(self):
        figures = self.report("shedding", "Mesh/Refinements = 0", "Time/Spin-up = 0.2", "Time/End = 0.1",
                              "Time/Step = 0.01", "Reduction/Training samples = 3", "Reduction/Test samples = 1")
        self.assertIn("Speed, with streamlines", figures)
        for name in ("drag", "lift"):
            history = self.series(figures[f"{name} against time"], "reduced")
            self.assertEqual(len(history), 11)
            self.assertAlmostEqual(history[0.1] / self.summary["reduced"]["quantities"][name], 1, 4)

    def test_only_the_resolved_file_names_the_mesh_with_its_folder(self):
        self.report("heat_sink", "Reduction/Method = none", "Reduction/Check resolution = false")
        page, resolved = self.text.split("The resolved parameter file")
        self.assertIn("File = heat_sink.msh", page)
        self.assertNotIn(str(PROJECT), page)
        self.assertIn(f"File = {PROJECT / 'prm/meshes/heat_sink.msh'}", resolved)

    def test_nonlocal_diffusion(self):
        figures = self.report("nonlocal_cubic", "Mesh/Cells = 10", "Time/End = 1")
        self.assertLess(figures["u, reduced"]["x"]["min"], 0)
        self.assertIn("not judged", self.text)

    def test_a_plugin_s_problem(self):
        figures = self.report(PROJECT / "examples/conduction/conduction.prm", "Mesh/Cells = 24, 12", "Time/Step = 2",
                              f"Plugins = {BUILD / 'libconduction.so'}")
        self.assertEqual(len(figures["Sample points"]["series"][0]["points"]), self.summary["reduced"]["points"])

    def test_a_miss_leads_the_page_and_markup_stays_text(self):
        file = self.folder / "<b>&.prm"
        file.write_text((PROJECT / "prm/heat.prm").read_text())
        self.report(file, "Reduction/Maximum modes = 2", "Output directory = </pre><script>alert(1)</script>",
                    "Reduction/Compare with full model = false", status=3)
        self.assertRegex(self.text, r"^\s*&lt;b&gt;&amp;.prm\s+The tolerance of 0.0001 is NOT met")
        self.assertIn("&lt;script&gt;alert(1)", self.text)


if __name__ == "__main__":
    unittest.main()
