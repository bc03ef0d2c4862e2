"""A linear model as a component: the query, the stepper and other people's simulators give the series solution."""
import os
import pickle
import shutil
import sys
import tempfile
import unittest
import warnings
import zipfile
from pathlib import Path

import numpy as np
import scipy.io
import scipy.signal
import slab
from programs import BUILD, ProgramTest, dealrom_command, query, read_vtu, run

sys.path.insert(0, str(BUILD / "python"))
import dealrom  # noqa: E402

FMPY = os.environ.get("DEALROM_FMPY") or shutil.which("fmpy")
needs_fmpy = unittest.skipUnless(FMPY, "there is no fmpy on the PATH or in DEALROM_FMPY")
AT_K = ("--set", f"k={slab.CONDUCTIVITY}")
SAMPLE = {"k": slab.CONDUCTIVITY}
SIGNALS = {"t": slab.TIMES, "heating": slab.HEATING, "back": slab.BACK}
CHECKED = np.arange(2.5, 150, 3)

SIMULATE = """
import sys, fmpy, fmpy.util
fmu, inputs, outputs, *starts = sys.argv[1:]
signals = fmpy.util.read_csv(inputs)
result = fmpy.simulate_fmu(fmu, stop_time=150, output_interval=0.5, input=signals,
                           start_values=dict(start.split("=") for start in starts), set_input_derivatives=True)
fmpy.util.write_csv(outputs, result)
"""

# It goes back in time through a state's bytes, and in another instance.
REPEAT = """
import sys, fmpy
folder = fmpy.extract(sys.argv[1], sys.argv[2])
description = fmpy.read_model_description(folder)
places = {variable.name: variable.valueReference for variable in description.modelVariables}
first, second = (fmpy.instantiate_fmu(folder, description) for _ in range(2))
for fmu in first, second:
    fmu.setupExperiment()
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
first.doStep(0, 3)
second.setFMUState(second.deserializeFMUState(first.serializeFMUState(first.getFMUState())))
for fmu in first, second:
    fmu.setReal([places["heating"]], [4e4])
    fmu.doStep(3, 0.7)
    print(repr(fmu.getReal([places["front"]])[0]))
"""


def columns(process, *names):
    return np.array([[float(row[name]) for name in names] for row in process.rows])


def simulate_fmu(test, fmu, *starts):
    """The rows of FMPy's result: the time and the outputs."""
    inputs, outputs = test.folder / "fmpy_in.csv", test.folder / "fmpy_out.csv"
    # At a row FMPy takes the slope before it, so the rows come a moment early.
    np.savetxt(inputs, np.c_[slab.TIMES - 1e-10, slab.HEATING, slab.BACK], delimiter=",", header="time,heating,back",
               comments="")
    process = run([Path(FMPY).resolve().with_name("python"), "-c", SIMULATE, fmu, inputs, outputs, *starts])
    test.assertEqual(process.returncode, 0, process.stdout + process.stderr)
    validation = run([FMPY, "validate", fmu])
    test.assertEqual((validation.returncode, validation.stdout.strip()), (0, "No problems found."))
    return np.loadtxt(outputs, delimiter=",", skiprows=1)


class Slab(ProgramTest):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        process = run(dealrom_command("slab", output=folder.name))
        assert process.returncode == 0, process.stderr
        cls.file = Path(folder.name) / "model.h5"
        cls.model = dealrom.Model(cls.file)
        cls.exact = slab.series(CHECKED)

    def setUp(self):
        super().setUp()
        self.table = slab.table(self.folder / "signals.csv")
        warnings.simplefilter("error", RuntimeWarning)

    def assert_series(self, times, values, share=2e-4):
        found = np.stack([np.interp(CHECKED, times, column) for column in np.transpose(values)], -1)
        np.testing.assert_array_less(abs(found - self.exact).max(axis=0), share * np.ptp(self.exact, axis=0))

    def export(self, name, *options):
        process = query(self.file, "--export", self.folder / name, *options)
        self.assertEqual((process.returncode, process.stderr), (0, ""))
        return self.folder / name

    def test_the_query(self):
        process = query(self.file, *AT_K, "--inputs", self.table, "--step", "0.02", "--history")
        self.assertEqual((process.returncode, process.stderr), (0, ""))
        self.assertEqual({row["status"] for row in process.rows}, {"ok"})
        self.assertEqual((len(process.rows), process.rows[-1]["t"]), (7501, "150"))
        self.assert_series(columns(process, "t")[:, 0], columns(process, "front", "cooling"))
        self.assertLess(float(process.rows[0]["error_bound"]), 1e-3)

    def test_python_with_gradients_and_fields(self):
        answer = self.model.solve(SAMPLE, inputs=SIGNALS, end=149.5, step=0.02, history=True, gradient=True)
        self.assert_series(answer.times, answer.history)
        above, below = (slab.series(np.array([149.5]), slab.CONDUCTIVITY + shift)[0] for shift in (0.01, -0.01))
        np.testing.assert_allclose(answer.gradient[:, 0], (above - below) / 0.02, rtol=2e-3)
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(answer)).times, answer.times)
        temperatures = self.model.fields(SAMPLE, inputs=SIGNALS, end=149.5, step=0.02)["T"]
        np.testing.assert_allclose(temperatures[[0, -1]], [answer["front"], slab.signals(149.5)[1]], rtol=1e-12)
        self.assertEqual(query(self.file, "--inputs", self.table, "--end", "90", "--fields", self.folder).returncode, 0)
        self.assertAlmostEqual(read_vtu(self.folder / "fields-0010.vtu")["T"][-1], 318, places=4)

    def test_the_stepper_with_steps_of_any_length(self):
        times = np.unique([*CHECKED, *slab.TIMES, *np.random.default_rng(1).uniform(0, 150, 40)])
        stepper = self.model.stepper(SAMPLE)
        stepper.reset(slab.signals(0))
        values = [stepper.step(end - start, slab.signals(start), slab.signals(end))
                  for start, end in zip(times, times[1:])]
        self.assert_series(times[1:], values)
        self.assertAlmostEqual(stepper.time, 150)
        other = self.model.stepper(SAMPLE)
        other.restore(stepper.save())
        np.testing.assert_array_equal(other.step(2, {"back": 290, "heating": 5e3}), stepper.step(2, [5e3, 290]))
        stepper.step(1e9, [5e5, 290])
        self.assertAlmostEqual(stepper["front"], 290 + 5e5 * slab.THICKNESS / slab.CONDUCTIVITY, delta=1e-2)
        for arguments, cause in (((0, [0, 300]), "positive"), ((1, [0]), "back"), ((1, [np.nan, 300]), "heating"),
                                 ((1, {"heatng": 0, "back": 300}), "heating")):
            with self.assertRaisesRegex(dealrom.InputError, cause):
                stepper.step(*arguments)

    def test_scipy_with_the_state_space(self):
        stored = scipy.io.loadmat(self.export("slab.mat", *AT_K), simplify_cells=True)
        self.assertEqual((list(stored["inputs"]), list(stored["outputs"])),
                         (["heating", "back", "one"], ["front", "cooling"]))
        times = np.linspace(0, 150, 301)
        _, values, _ = scipy.signal.lsim(tuple(stored[name] for name in "ABCD"),
                                         np.c_[slab.signals(times), np.ones(301)], times, stored["x0"])
        self.assert_series(times, values)
        system = self.model.state_space(SAMPLE)
        for name in ("A", "B", "C", "D", "x0"):
            np.testing.assert_array_equal(getattr(system, name), stored[name])
        self.assertTrue(system.is_stable)
        slowest = -slab.CONDUCTIVITY / slab.CAPACITY * (np.pi / 2 / slab.THICKNESS)**2
        self.assertAlmostEqual(system.poles.real.max() / slowest, 1, places=5)

    def test_the_transfer_function(self):
        process = query(self.file, *AT_K, "--transfer", "1e-4:1:5")
        frequencies = columns(process, "frequency")[:, 0]
        np.testing.assert_allclose(frequencies, [1e-4, 1e-3, 1e-2, 0.1, 1])
        waves = np.sqrt(2j * np.pi * frequencies * slab.CAPACITY / slab.CONDUCTIVITY)
        exact = np.tanh(waves * slab.THICKNESS) / (slab.CONDUCTIVITY * waves)
        gains, phases = columns(process, "front/heating", "phase(front/heating)").T
        np.testing.assert_allclose(gains * np.exp(1j * np.radians(phases)), exact, rtol=1e-3)
        np.testing.assert_allclose(self.model.state_space(SAMPLE).transfer(frequencies)[:, 1, 1],
                                   slab.CONDUCTIVITY * waves * np.tanh(waves * slab.THICKNESS), rtol=2e-3)

    def test_ngspice_with_heat_flows_as_currents(self):
        self.export("slab.cir", *AT_K)
        heating, back = (" ".join(f"{t} {value}" for t, value in zip(slab.TIMES, values))
                         for values in (slab.HEATING, slab.BACK))
        (self.folder / "bench.cir").write_text(f"""A slab on a bench
.include slab.cir
Iheater 0 heater pwl({heating})
Vback back 0 pwl({back})
Vmeter 0 meter 0
Xslab heater back front meter 0 slab
.control
tran 0.02 150 0 0.02
wrdata result.txt v(front) i(Vmeter)
quit
.endc
.end
""")
        process = run(["ngspice", "-b", "bench.cir"], cwd=self.folder)
        self.assertEqual(process.returncode, 0, process.stdout + process.stderr)
        result = np.loadtxt(self.folder / "result.txt")
        self.assert_series(result[:, 0], result[:, [1, 3]])

    @needs_fmpy
    def test_fmpy_with_the_binary_and_with_the_c_source(self):
        fmu = self.export("slab.fmu")
        rebuilt = self.folder / "rebuilt.fmu"
        shutil.make_archive(self.folder / "rebuilt", "zip", self.built_from_source(fmu))
        rebuilt.with_suffix(".zip").rename(rebuilt)
        for file in (fmu, rebuilt):
            result = simulate_fmu(self, file, AT_K[1])
            self.assert_series(result[:, 0], result[:, 1:])
            process = run([Path(FMPY).resolve().with_name("python"), "-c", REPEAT, file, self.folder / file.stem])
            first, second = map(float, process.stdout.split())
            self.assertEqual(first, second)
            self.assertGreater(first, 301)

    def built_from_source(self, fmu):
        folder = self.folder / "unpacked"
        zipfile.ZipFile(fmu).extractall(folder)
        shutil.rmtree(folder / "resources")
        process = run(["cc", "-std=c99", "-pedantic", "-Wall", "-Werror", "-shared", "-fPIC", "-o",
                       folder / "binaries/linux64/slab.so", *(folder / "sources").glob("*.c"), "-lm"])
        self.assertEqual(process.returncode, 0, process.stderr)
        return folder

    def test_an_fmu_needs_no_compiler_and_only_the_runtimes(self):
        process = run([BUILD / "dealrom-query", self.file, "--export", self.folder / "slab.fmu"], env={"PATH": ""})
        self.assertEqual(process.returncode, 0, process.stderr)
        library = zipfile.ZipFile(self.folder / "slab.fmu").extract("binaries/linux64/slab.so", self.folder)
        needed = {line.split()[1].split(".")[0] for line in run(["objdump", "-p", library]).stdout.splitlines()
                  if "NEEDED" in line}
        self.assertIn("libc", needed)
        self.assertLessEqual(needed, {"libc", "libm", "libdl", "libgcc_s", "libstdc++", "ld-linux-x86-64"})
        self.built_from_source(self.folder / "slab.fmu")

    def ask(self, text, *options):
        self.table.write_text(text)
        return query(self.file, "--inputs", self.table, *options)

    def test_a_table_is_read_as_samples_are(self):
        plain = self.ask("t,heating,back\n0,0,300\n2.5,1000.5,301\n")
        self.assertEqual((plain.returncode, len(plain.rows)), (0, 1))
        for text in ("\ufeffA bench run\r\n\r\nBack [K];Time [s];Heating\r\n300;0;0\r\n301;2,5;1000,5\r\n",
                     "# t heating back\n0 0 300\n2.5 1000.5 301\n"):
            self.assertEqual(self.ask(text).stdout, plain.stdout, text)
        self.assertIn("'note' is no input", self.ask("t,heating,back,note\n0,0,300,a\n2.5,1,301,b\n").stderr)

    def test_a_bad_table_is_refused_with_its_row(self):
        header = "t,heating,back\n0,0,300\n"
        for text, *parts in ((header + "5,1,300\n4,1,300\n", "signals.csv:4", "goes back from 5 to 4"),
                             (header + "5,,300\n", "signals.csv:3", "heating"),
                             (header + "5,1\n", "signals.csv:3"),
                             (header + "5,nan,300\n", "signals.csv:3", "heating"),
                             (header, "signals.csv:1", "above 0"),
                             ("t,heating,back\n1,0,300\n2,0,300\n", "signals.csv:2", "begin at t = 1"),
                             ("t,heating\n0,0\n1,0\n", "signals.csv:1", "input back"),
                             ("t,heatng,back\n0,0,300\n1,0,300\n", "signals.csv:1", "'heatng'"),
                             ("heating,back\n0,300\n", "signals.csv:1", "no column for the time")):
            process = self.ask(text)
            self.assertEqual((process.returncode, process.stdout), (2, ""), text)
            self.assert_one_error(process, *parts)

    def test_what_makes_no_sense_is_refused(self):
        for options, cause in ((("--inputs", self.table, "--end", "200"), "the signals stop at t = 150"),
                               (("--step", "0"), "must be positive"), (("--end", "5s"), "no number"),
                               (("--set", "heating=3"), "--inputs"), (("--export", "slab.xml"), ".fmu"),
                               (("--export", "slab.mat", "--history"), "no effect"), (("--transfer", "1:2"), "FROM")):
            process = query(self.file, *options)
            self.assertEqual(process.returncode, 2, options)
            self.assert_one_error(process, cause)

    def test_a_longer_step_is_marked_and_a_stronger_signal_is_not(self):
        process = query(self.file, "--step", "5")
        self.assertEqual(process.rows[0]["status"], "outside range")
        self.assertIn("longer than the trained one", process.stderr)
        strong = self.ask("t,heating,back\n0,1e7,300\n3000,1e7,300\n")
        self.assertEqual(strong.rows[0]["status"], "ok")
        self.assertAlmostEqual(float(strong.rows[0]["front"]) / (300 + 1e7 * slab.THICKNESS / 45), 1, places=5)


class RadiatingSlab(ProgramTest):
    """The same slab with k(T), and radiation from its front."""
    SETTINGS = ("Field T/Diffusion = k * (1 + (T - 300)/200)", "Time/Step = 0.25", "Input back/Shortest time = 20",
                "Input heating/Shortest time = 1",
                "Field T/Boundary left/Flux = heating - 50 * 5.67e-8 * (T^4 - 300^4)", "Reduction/Tolerance = 1e-3")

    def full_solution(self, *settings):
        """With the signals as tables of the parameter file, which no part of the reduction reads."""
        for name, values in (("heating", slab.HEATING), ("back", slab.BACK)):
            np.savetxt(self.folder / f"{name}.csv", np.c_[slab.TIMES, values], delimiter=",")
            settings += (f"Table {name}_given/File = {self.folder / name}.csv", f"Input {name}/Value = {name}_given(t)")
        self.dealrom("slab", *self.SETTINGS, *settings, "Reduction/Method = none", "Reduction/Check resolution = false",
                     f"Parameter k/Value = {slab.CONDUCTIVITY}")
        return np.loadtxt(self.output / "quantities.csv", delimiter=",", skiprows=1)

    def test_it_meets_its_tolerance_on_unseen_signals_and_marks_others(self):
        full, fine = self.full_solution(), self.full_solution("Time/Step = 0.025")[::10]
        self.dealrom("slab", *self.SETTINGS)
        file = self.output / "model.h5"
        table = slab.table(self.folder / "signals.csv")
        spreads = np.ptp(full[:, 1:], axis=0)
        process = query(file, *AT_K, "--inputs", table, "--end", "100", "--history")
        self.assertEqual((process.stderr, process.rows[0]["status"]), ("", "ok"))
        errors = abs(columns(process, "front", "cooling") - full[:, 1:]).max(axis=0)
        np.testing.assert_array_less(errors, 1e-3 * spreads)

        model = dealrom.Model(file)
        stepper = model.stepper(SAMPLE)
        times = np.linspace(0, 100, 201)
        steps = np.array([stepper.step(0.5, slab.signals(t), slab.signals(t + 0.5)) for t in times[:-1]])
        self.assertEqual(stepper.unchecked, "")
        np.testing.assert_array_less(abs(steps - fine[2::2, 1:]).max(axis=0), [1e-3, 3e-3] * spreads)
        if FMPY:
            model.export(self.folder / "slab.fmu")
            result = simulate_fmu(self, self.folder / "slab.fmu", AT_K[1])
            np.testing.assert_allclose(result[1:201, 1:], steps, atol=1e-6 * spreads.min(), rtol=1e-6)

        for text, cause in (("0,0,300\n50,2e5,300", "heating = 200000 at t = 50 is outside"),
                            ("0,0,300\n5,0,300\n6,0,320\n50,0,320", "back changes faster at t = 5"),
                            ("0,0,300\n101,0,300", "later than the trained one")):
            table.write_text(f"t,heating,back\n{text}\n")
            process = query(file, "--inputs", table)
            self.assertEqual((process.returncode, process.rows[0]["status"]), (0, "outside range"))
            self.assertIn(cause, process.stderr)
        stepper.reset()
        with self.assertWarnsRegex(RuntimeWarning, "heating has left the trained range"):
            stepper.step(1, [2e5, 300])
        self.assert_one_error(query(file, "--export", self.folder / "slab.mat"), "not linear")

    def test_a_peak_is_marked_beyond_the_range_although_the_basis_holds(self):
        self.dealrom("slab", "Quantity peak/Maximum over = domain", "Time/Step = 1")
        table = self.folder / "signals.csv"
        table.write_text("t,heating,back\n0,-1e4,300\n50,-1e4,300\n")
        self.assertEqual(query(self.output / "model.h5", "--inputs", table).rows[0]["status"], "outside range")
        self.assertIn("leaves out what is not linear in the state and the inputs: peak",
                      query(self.output / "model.h5", "--export", self.folder / "slab.mat").stderr)

    def test_a_model_that_calls_a_plugin_takes_signals_and_is_no_fmu(self):
        plugin = BUILD / "libextensions.so"
        self.dealrom("slab", f"Plugins = {plugin}", "Field T/Boundary left/Flux = 1e5 * uptake(heating/1e5, 1)",
                     "Time/Step = 1")
        table = self.folder / "signals.csv"
        # Half is taken up where the concentration inside is log 2.
        heating = 1e5 * (0.5 + np.log(2))
        table.write_text(f"t,heating,back\n0,{heating},300\n3000,{heating},300\n")
        model = (self.output / "model.h5", "--plugin", plugin)
        self.assertAlmostEqual(float(query(*model, "--inputs", table).rows[0]["cooling"]), -5e4, delta=1)
        self.assert_one_error(query(*model, "--export", self.folder / "slab.fmu"), "'uptake' of a plugin")
        self.assertFalse((self.folder / "slab.fmu").exists())


if __name__ == "__main__":
    unittest.main()
