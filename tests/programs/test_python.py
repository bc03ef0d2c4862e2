"""The Python module, on the stored models whose exact answers are known."""
import ast
import copy
import multiprocessing
import pickle
import shutil
import signal
import sys
import threading
import unittest
import warnings
from pathlib import Path

import numpy as np
import scipy.optimize
from programs import BUILD, PROJECT, ProgramTest, read_vtu, run

sys.path.insert(0, str(BUILD / "python"))
import dealrom  # noqa: E402

DATA = PROJECT / "tests/online/data"


def misfit(sample, model):
    return (model.solve(sample)["middle"] - 0.4)**2


class Module(ProgramTest):
    def setUp(self):
        super().setUp()
        self.linear = dealrom.Model(DATA / "format_1_linear.h5")
        self.decay = dealrom.Model(str(DATA / "format_1_nonlinear.h5"))

    def test_a_moving_shape_gives_its_nodes_and_is_written_moved(self):
        model = pickle.loads(pickle.dumps(dealrom.Model(DATA / "format_8_shape.h5")))
        sample = {"L": 1.2, "s": 0.3}
        nodes = model.nodes_at(sample)
        np.testing.assert_allclose(nodes.max(axis=0), [1.2, 1.3, 0])
        np.testing.assert_allclose(model.nodes.max(axis=0), [1.5, 1.15, 0])
        np.testing.assert_allclose(model.fields(sample)["ux"], nodes[:, 0], atol=1e-10)
        model.write_fields(sample, self.folder)
        frame = read_vtu(self.folder / "fields-0000.vtu")
        np.testing.assert_allclose(frame["points"], nodes.ravel())
        np.testing.assert_allclose([frame["sxx"], frame["sxy"]], [[1] * 9, [0] * 9], atol=1e-9)
        with self.assertRaisesRegex(dealrom.ComputationError, "the mesh folds"):
            model.solve({"L": -1})
        self.assertIn("moved by L, s", model.info)

    def test_a_harmonic_model_gives_amplitudes_phases_and_both_parts(self):
        model = pickle.loads(pickle.dumps(dealrom.Model(DATA / "format_7_harmonic.h5")))
        frequencies = np.linspace(0.1, 0.3, 9)
        omega = 2 * np.pi * frequencies
        k = np.sqrt(omega * (omega - 0.1j))
        answers = model.solve(frequencies[:, None]).quantities
        np.testing.assert_allclose(answers[:, 0] * np.exp(1j * np.radians(answers[:, 1])), np.tan(k) / k, rtol=1e-5)
        self.assertAlmostEqual(model.solve({"frequency": 0.1})["phase(end)"], answers[0, 1])
        fields = model.fields({"frequency": 0.1})
        np.testing.assert_allclose(fields["ux"] + 1j * fields["ux_imag"],
                                   np.sin(k[0] * model.nodes[:, 0]) / (k[0] * np.cos(k[0])), atol=1e-5)

    def test_a_batch_keeps_its_shape(self):
        samples = np.random.default_rng(1).uniform(0.5, 2, (2, 5, 3)).T
        answer = self.linear.solve(samples, gradient=True)
        a, b = samples[..., 0], samples[..., 1]
        np.testing.assert_allclose(answer.quantities, (a / (a + b))[..., None], 1e-11)
        np.testing.assert_allclose(answer.gradient[:, :, 0], np.stack([b, -a], -1) / (a + b)[..., None]**2, 1e-10)
        self.assertEqual(answer.error_bound.shape, (3, 5))
        self.assertIsNone(answer.history)
        self.assertEqual(self.linear.solve(np.empty((0, 2))).quantities.shape, (0, 1))

    def test_samples_by_name(self):
        answer = self.linear.solve({"k_2": [0.75, 1.25]})
        np.testing.assert_allclose(answer.quantities[:, 0], [0.625, 0.5], 1e-12)
        self.assertIsInstance(self.linear.solve().error_bound, float)

    def test_quantities_by_name(self):
        self.assertAlmostEqual(self.linear.solve([0.5, 1.5])["middle"], 0.25, 12)
        np.testing.assert_allclose(dict(self.linear.solve({"k_2": [0.75, 1.25]}))["middle"], [0.625, 0.5], 1e-12)
        self.assertRaisesRegex(KeyError, "It has: middle", self.linear.solve().__getitem__, "mean")

    def test_what_a_model_says_of_itself(self):
        self.assertIs(self.linear.covers({"k_1": 2}), True)
        self.assertEqual(self.linear.covers([[[1, 1], [1, 2.1]]]).tolist(), [[True, False]])
        self.assertIn("k_1 from 0.5 to 2", self.linear.info)
        np.testing.assert_allclose(np.diff(self.linear.nodes[self.linear.cells, 0]), np.full((16, 1), 1 / 16))
        self.assertEqual((self.linear.cell_type, sorted(self.linear.cell_regions)), (3, [1] * 8 + [2] * 8))

    def test_levels_count_from_the_end_too(self):
        for level, value in ((-1, 1 / 3), (-51, 1)):
            self.assertAlmostEqual(self.decay.fields([2], level)["u"][0], value, 6)
        self.assertRaisesRegex(dealrom.InputError, "no time level -52", self.decay.fields, [2], -52)

    def test_copies_and_pickles_outlive_the_file(self):
        file = Path(shutil.copy(DATA / "format_1_linear.h5", self.folder))
        model = dealrom.Model(file)
        pickles = [pickle.dumps((model, model.solve([0.5, 1.5]), model.parameters), protocol) for protocol in (0, 5)]
        late = dealrom.Model(file)
        file.unlink()
        for again, answer, parameters in [*map(pickle.loads, pickles), copy.deepcopy(pickle.loads(pickles[0]))]:
            self.assertEqual((again.solve([0.5, 1.5])["middle"], parameters[1].upper), (answer["middle"], 2))
            self.assertAlmostEqual(again.fields([1, 1])["u"][8], 0.5, 12)
        for again in (copy.copy(late), pickle.loads(pickle.dumps(late))):
            self.assertAlmostEqual(again.solve([0.5, 1.5])["middle"], 0.25, 12)
            self.assertRaisesRegex(dealrom.InputError, "is gone", again.fields)

    def test_scipy_spreads_a_search_over_processes(self):
        found = scipy.optimize.differential_evolution(misfit, [(0.5, 2)] * 2, (self.linear,), maxiter=5, seed=1,
                                                      workers=2, updating="deferred")
        self.assertAlmostEqual(found.x[0] / found.x.sum(), 0.4, 4)

    def test_a_signal_ends_a_batch(self):
        # The handler can tell that it runs within the batch, as the warning about the range comes after that.
        self.addCleanup(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, signal.default_int_handler))
        samples = np.full((3_000_000, 1), 100.0)
        with warnings.catch_warnings(record=True) as given, self.assertRaises(KeyboardInterrupt):
            warnings.simplefilter("always")
            signal.setitimer(signal.ITIMER_REAL, 0.3)
            self.decay.solve(samples, gradient=True)
        self.assertEqual(given, [])

    def test_another_python_is_told_the_cause(self):
        shutil.copytree(BUILD / "python/dealrom", self.folder / "dealrom")
        next(self.folder.glob("dealrom/*.so")).rename(self.folder / "dealrom/__init__.cpython-27-x86_64-linux-gnu.so")
        process = run([sys.executable, "-c", "import dealrom"], cwd=self.folder)
        self.assertRegex(process.stderr, "ImportError: dealrom is built for another Python.*cpython-27.*EXECUTABLE=")

    def test_history(self):
        answer = self.decay.solve([2], history=True)
        np.testing.assert_allclose(answer.history[:, 0], 1 / (1 + 2 * self.decay.times), 1e-6)
        self.assertIsNone(answer.error_bound)

    def test_fields(self):
        np.testing.assert_allclose(self.linear.fields([1, 1])["u"], 1 - self.linear.nodes[:, 0], atol=1e-12)
        self.linear.write_fields([1, 1], self.output)
        self.assertEqual(len(read_vtu(self.output / "fields-0000.vtu")["u"]), 17)

    def test_failures_and_samples_outside_the_range(self):
        with warnings.catch_warnings(record=True) as given:
            warnings.simplefilter("always")
            answer = self.decay.solve([[1], [-500]])
        self.assertEqual(list(answer.failures), [1])
        np.testing.assert_allclose(answer.quantities[:, 0], [0.5, np.nan], 1e-6)
        self.assertRegex(" ".join(str(warning.message) for warning in given), "a is outside.*1 of the samples failed")
        self.assertRaises(dealrom.ComputationError, self.decay.solve, [-500])

    def test_bounds_and_a_missed_tolerance(self):
        model = dealrom.Model(DATA / "format_3_missed.h5")
        self.assertTrue(model.missed_tolerance and model.has_quantity_bounds)
        self.assertGreater(model.worst_errors["middle"], 1e-4)
        k = np.random.default_rng(2).uniform(0.5, 2, (200, 4))
        with self.assertWarnsRegex(RuntimeWarning, "missed its tolerance"):
            answer = model.solve(k, bounds=True)
        errors = abs(answer.quantities[:, 0] - (1 / k[:, 2:]).sum(1) / (1 / k).sum(1))
        self.assertTrue((answer.bounds[:, 0] >= errors).all())
        self.assertIn(errors.argmax(), answer.doubtful)

    def test_bad_input(self):
        for samples, part in (([1, 2, 3], "k_1, k_2"), ({"k1": 1}, "no parameter 'k1'"), (1.0, "shape"),
                              ([[1, 1], [1, np.nan]], "k_2 at index 1")):
            self.assertRaisesRegex(dealrom.InputError, part, self.linear.solve, samples)
        self.assertRaisesRegex(dealrom.InputError, "one sample", self.linear.fields, np.ones((2, 2)))
        self.assertRaisesRegex(ValueError, "not a dealrom model", dealrom.Model, PROJECT / "prm/heat.prm")

    def test_other_threads_run_during_a_batch(self):
        # With no forced switches, the helper can only run while this thread has released the lock.
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)
        samples, go, events = np.ones((2000, 1)), threading.Event(), []
        helper = threading.Thread(target=lambda: (go.wait(), events.append("helper")))
        helper.start()
        go.set()
        for _ in range(100):
            if not events:
                self.decay.solve(samples)
        events.append("solved")
        helper.join()
        self.assertEqual(events, ["helper", "solved"])

    def test_plugins(self):
        self.assertRaisesRegex(dealrom.InputError, "load_plugin", dealrom.Model, DATA / "format_2_plugins.h5")
        for name in ("conduction", "extensions"):
            dealrom.load_plugin(BUILD / f"lib{name}.so")
        answer = dealrom.Model(DATA / "format_2_plugins.h5").solve([3])
        self.assertAlmostEqual(answer.quantities[0], 1, 5)
        with multiprocessing.get_context("spawn").Pool(1) as fresh:
            again = fresh.apply_async(dealrom.Model(DATA / "format_2_plugins.h5").solve, ([3],)).get(120)
        self.assertEqual(again.quantities[0], answer.quantities[0])

    def test_the_stubs_list_every_name(self):
        def declared(node):
            return {getattr(item, "name", None) or item.target.id: item for item in node.body
                    if isinstance(item, (ast.ClassDef, ast.FunctionDef, ast.AnnAssign))}

        def public(names):
            return {name for name in names if not name.startswith("_")}

        stubs = declared(ast.parse((BUILD / "python/dealrom/__init__.pyi").read_text()))
        self.assertEqual(public(stubs), public(vars(dealrom)))
        for name in ("Model", "Answer", "Parameter"):
            self.assertEqual(public(declared(stubs[name])), public(vars(getattr(dealrom, name))))


if __name__ == "__main__":
    unittest.main()
