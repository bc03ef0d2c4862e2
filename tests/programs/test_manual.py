"""Installs the build outside the checkout, and goes through the manual with that installation alone.

A block marked `sh`, `console` or `python` is run, and a `console` block's output is compared with the page's, but for
its numbers. A block marked `prm`, `geo`, `cmake` or `cpp` is a piece of a file that those commands use. A `shell` block
builds or installs dealrom itself, and a `text` block is no example.
"""
import os
import re
import shutil
import sys
import tempfile
import unittest
from pathlib import Path

from programs import BUILD, MPIEXEC, PROJECT, run, summary

PAGES = [PROJECT / "README.md", PROJECT / "doc/tutorial.md"]
PAGES += sorted(set((PROJECT / "doc").glob("*.md")) - set(PAGES))
SMALLER = {"heat_sink.prm": "set Degree = 1", "conduction.prm": "subsection Mesh\nset Cells = 32, 16\nend"}
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.S | re.M)


def blocks(page):
    return BLOCK.findall(page.read_text())


def words(text):
    return " ".join(text.split())


def shape(line):
    return words(re.sub(r"-?\d[\d.]*(e[-+]?\d+)?(\.\.\.)?( (µs|ms|s)\b)?", "0", line))


class Installed(unittest.TestCase):
    def check(self, command):
        process = run(command, cwd=self.folder, env=self.environment)
        self.assertEqual(process.returncode, 0, f"{command}\n{process.stdout}{process.stderr}")
        return process.stdout + process.stderr

    def install(self):
        prefix = self.folder / "prefix"
        self.environment = dict(os.environ)
        self.check([os.environ.get("DEALROM_CMAKE", "cmake"), "--install", BUILD, "--prefix", prefix])
        for name in ("prm", "examples"):
            shutil.copytree(prefix / "share/dealrom" / name, self.folder / name)
        for name, lines in SMALLER.items():
            file = next(self.folder.glob(f"[pe][rx]*/**/{name}"))
            file.write_text(f"{file.read_text()}\n{lines}\n")
        path = [prefix / "bin", Path(sys.executable).parent, os.environ["PATH"]]
        self.environment.update(PATH=os.pathsep.join(map(str, path)), CMAKE_PREFIX_PATH=str(prefix),
                                PYTHONPATH=str(next(prefix.glob("**/py.typed")).parents[1]))
        self.assertNotIn(str(BUILD), self.check(["ldd", prefix / "bin/dealrom"]))

    def run_console(self, text):
        output = ""
        for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.M):
            found = self.check(["bash", "-ec", command])
            lines = {shape(line) for line in found.splitlines()}
            for line in shown.splitlines():
                if line.strip() != "...":
                    self.assertIn(shape(line), lines, command)
            output += found
        return output

    def test_every_example_runs(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.install()
        output = ""
        for page in PAGES:
            for kind, text in blocks(page):
                if kind == "console":
                    output += self.run_console(text)
                elif kind in ("sh", "python"):
                    output += self.check(["bash", "-ec", text] if kind == "sh" else [sys.executable, "-c", text])

        self.assertLess(float(re.search(r"own solve: (\S+)", output).group(1)), 1e-4)
        power, h = map(float, re.search(r"power = (\S+) .* h = (\S+) ", output).groups())
        self.assertAlmostEqual(power, 21, delta=0.1)
        self.assertAlmostEqual(h, 65, delta=1)
        reduced, full = map(float, re.findall(r"model: +chip_mean = (\S+) K, mass = 30.00 g", output))
        self.assertAlmostEqual(reduced, full, delta=1e-3)
        for name in ("conduction", "extensions", "elasticity", "minimal_surface"):
            self.assertEqual(summary(self.folder / "output" / name)["status"], "ok")
        self.assertLess(float(re.search(r"Krylov vectors miss (\S+)", output).group(1)), 1e-6)
        # The slab's 40 W/(m K) over 20 mm, times the 10 K between the set point and the back.
        self.assertAlmostEqual(float(re.search(r"heater settles at (\S+)", output).group(1)), 20_000, delta=100)
        self.check_minimal_surface(output)
        self.check_burgers()
        self.check_reference()

    def build_example(self, name):
        source = self.folder / "examples" / name
        self.check(["cmake", "-S", source, "-B", source / "build", "-DCMAKE_BUILD_TYPE=Release"])
        self.check(["cmake", "--build", source / "build"])
        return source / "build" / name

    def check_minimal_surface(self, output):
        trained, loaded = map(float, re.findall(r"times as quick, and off by (\S+)", output))
        self.assertLess(trained, 1e-4)
        self.assertEqual(loaded, trained)
        self.assertEqual(output.count("Results are in output/minimal_surface"), 1)
        refused = run(["dealrom-query", "output/minimal_surface/model.h5"], cwd=self.folder, env=self.environment)
        self.assertEqual((refused.returncode, refused.stdout), (2, ""))
        self.assertIn("It needs the program minimal_surface, with the element FE_Q<2>(2)", refused.stderr)

        # Without its marked lines it is a program of its own.
        source = self.folder / "examples/minimal_surface/minimal_surface.cc"
        added = re.compile(r"^ *// dealrom: begin\n(.*?)^ *// dealrom: end\n", re.S | re.M)
        self.assertLessEqual("".join(added.findall(source.read_text())).count("\n"), 30)
        source.write_text(added.sub("", source.read_text()))
        self.assertNotRegex(source.read_text(), "dealrom[/:][a-z:]")
        self.assertIn("unknowns take", self.check([self.build_example("minimal_surface"), "0"]))

    def check_burgers(self):
        program = self.build_example("burgers")
        outputs = [self.check([MPIEXEC, "-n", n, program, f"output/burgers_{n}"]) for n in ("1", "2")]
        one, two = (float(re.search(r"energy at the end is (\S+)", text).group(1)) for text in outputs)
        self.assertAlmostEqual(one / two, 1, delta=1e-8)
        one, two = (summary(self.folder / f"output/burgers_{n}") for n in (1, 2))
        self.assertEqual((one["ranks"], two["ranks"], two["status"]), (1, 2, "ok"))
        for key in ("size", "points"):
            self.assertEqual(one["reduced"][key], two["reduced"][key])

    def check_reference(self):
        pages = self.folder / "prefix/share/dealrom/api"
        classes = (pages / "annotated.html").read_text()
        for name in ("NonlinearProblem", "LinearProblem", "Local", "Model", "Pod", "NonlocalMatrix"):
            self.assertIn(f">{name}<", classes)
        self.assertNotIn("detail<", classes)
        self.assertIn("set_boundary_values", (pages / "classdealrom_1_1NonlinearProblem.html").read_text())


class Pages(unittest.TestCase):
    def test_quoted_files_are_quoted_as_they_are(self):
        files = [words(file.read_text()) for folder in ("prm", "examples") for file in (PROJECT / folder).rglob("*")
                 if file.suffix in (".prm", ".geo", ".txt", ".cc")]
        for page in PAGES:
            for kind, text in blocks(page):
                self.assertIn(kind, ("sh", "console", "python", "prm", "geo", "cmake", "cpp", "shell", "text"), page)
                for piece in text.split("\n\n") if kind in ("prm", "geo", "cmake", "cpp") else []:
                    self.assertTrue(any(words(piece) in file for file in files), f"{page.name}:\n{piece}")

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
                target = page.parent / path if path else page
                self.assertTrue(target.exists(), f"{page.name}: {path}")
                if anchor:
                    headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], page)

    def test_the_reference_is_current(self):
        self.assertEqual(run([BUILD / "dealrom", "--reference"]).stdout, (PROJECT / "doc/reference.md").read_text(),
                         "Run: build/dealrom --reference > doc/reference.md")

    def test_every_file_in_prm_is_in_a_test(self):
        tests = "".join(file.read_text() for pattern in ("*_test.cc", "test_*.py")
                        for file in (PROJECT / "tests").rglob(pattern))
        for file in (PROJECT / "prm").glob("*.prm"):
            self.assertRegex(tests, rf'\w[({{]\s*"{file.stem}"', file.name)

    def test_each_layer_uses_only_those_above_it(self):
        layers = re.findall(r"^\| `(\w+)` \|", (PROJECT / "doc/architecture.md").read_text(), re.M)
        for file in [*(PROJECT / "source").glob("*/**/*.[ch]*"), *(PROJECT / "include/dealrom").glob("*/*.h")]:
            layer = next(part for part in file.relative_to(PROJECT).parts if part in layers)
            text = file.read_text()
            for used in re.findall(r'#include (?:"|<dealrom/)(\w+)/', text):
                self.assertLessEqual(layers.index(used), layers.index(layer), file)
            if layer in ("core", "expression", "input", "online", "forms", "model", "basis", "hyper", "reductors",
                         "python"):
                self.assertNotRegex(text, r"#include <deal\.II", file)
            self.assertNotRegex(text, r"#include <(Epetra|ml_|Aztec|Amesos|Teuchos)|\bGOMP_", file)
            if "include" in file.relative_to(PROJECT).parts:
                self.assertNotRegex(text, r'#include ("|<Eigen)', file)


if __name__ == "__main__":
    unittest.main()
