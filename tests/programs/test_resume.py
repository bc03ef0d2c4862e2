"""Runs that die, or whose disk fills, lose nothing."""
import resource
import shutil
import signal
import subprocess
import time
import unittest

from programs import MPIEXEC, PROJECT, ProgramTest, dealrom_command, query, read_vtu, run, summary

EAGER = "Checkpoint interval = 0"
STORED = PROJECT / "tests/programs/data"


class Resume(ProgramTest):
    def interrupt(self, file, settings, how, n_parts, ranks=1):
        command = dealrom_command(file, settings + [EAGER], self.output, ranks)
        # A shell makes its background jobs ignore SIGINT.
        process = subprocess.Popen(command, stderr=subprocess.DEVNULL,
                                   preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        while not (self.output / f"checkpoint/part-{n_parts}.h5").exists():
            self.assertIsNone(process.poll(), "the run ended too early")
            time.sleep(0.001)
        process.send_signal(how)
        self.assertNotEqual(process.wait(60), 0)

    def resume(self, file, settings, ranks=1, status=0):
        process = run(dealrom_command(file, settings, self.output, ranks) + ["--resume"])
        self.assertEqual(process.returncode, status, process.stderr)
        return process

    def expect_same_model(self, file, settings, how, n_parts, ranks):
        self.dealrom(file, *settings)
        expected = summary(self.output)["reduced"]
        self.interrupt(file, settings, how, n_parts, ranks[0])
        self.assertIn("Resuming", self.resume(file, settings, ranks[1]).stderr)
        found = summary(self.output)["reduced"]
        self.assertEqual((found["size"], found.get("points")), (expected["size"], expected.get("points")))
        for name, value in expected["quantities"].items():
            self.assertAlmostEqual(found["quantities"][name] / value, 1, 7)
        self.assertFalse((self.output / "checkpoint").exists())

    def test_a_folder_that_only_the_first_rank_sees(self):
        settings = ["Mesh/Cells = 16", "Time/Step = 0.1", "Reduction/Test samples = 2", "Frames = 2"]
        self.dealrom("ignition", *settings)
        expected = read_vtu(self.output / "solution-0001.vtu")["T_reduced"]
        first, second = self.folder / "first", self.folder / "second"
        second.mkdir()
        self.output = first / "results"
        self.interrupt("ignition", settings, signal.SIGKILL, 5)
        own = dealrom_command("ignition", settings + [EAGER], "results") + ["--resume"]
        process = run([MPIEXEC, "-np", 1, "-wdir", first, *own, ":", "-np", 1, "-wdir", second, *own])
        self.assertEqual(process.returncode, 0, process.stderr)
        self.assertIn("Resuming", process.stderr)
        self.assertNotIn("Warning: the checkpoint", process.stderr)
        self.assertEqual(list(second.iterdir()), [])
        found = read_vtu(self.output / "solution-0001.vtu")["T_reduced"]
        self.assertLess(max(abs(a - b) for a, b in zip(found, expected, strict=True)), 1e-6 * max(expected))
        self.assertEqual(query(self.output / "model.h5", "--fields", first / "query").returncode, 0)

    def test_training_on_another_number_of_ranks(self):
        settings = ["Mesh/Cells = 16", "Time/Step = 0.1", "Reduction/Test samples = 2"]
        self.expect_same_model("ignition", settings, signal.SIGKILL, 5, (1, 2))

    def test_a_flow(self):
        settings = ["Mesh/Cells = 12", "Reduction/Method = pod", "Reduction/Modes = 8", "Reduction/Test samples = 2"]
        self.expect_same_model("cavity", settings, signal.SIGTERM, 5, (2, 1))

    def test_a_flow_in_time_with_a_field(self):
        settings = ["Mesh/Cells = 6", "Parameter Ra/Range = 1e3, 1e4", "Time/End = 0.2", "Time/Step = 0.01",
                    "Time/Spin-up = 0.05", "Field T/Initial value = 0.5 - x", "Reduction/Modes = 6",
                    "Reduction/Training samples = 4", "Reduction/Test samples = 1",
                    "Reduction/Check resolution = false"]
        self.expect_same_model("heated_cavity", settings, signal.SIGKILL, 3, (1, 2))

    def test_a_moving_shape(self):
        settings = ["Reduction/Test samples = 2", "Reduction/Check resolution = false"]
        self.expect_same_model("holed_plate", settings, signal.SIGKILL, 5, (1, 2))

    def test_training_on_generated_signals(self):
        settings = ["Field T/Diffusion = k*T/300", "Time/Step = 1", "Reduction/Tolerance = 1e-2",
                    "Reduction/Test samples = 2", "Reduction/Check resolution = false"]
        self.expect_same_model("slab", settings, signal.SIGKILL, 5, (1, 2))

    def test_in_the_middle_of_a_solve(self):
        for scheme in ("bdf2", "cg3"):
            settings = [f"Time/Scheme = {scheme}", "Time/End = 4", "Reduction/Modes = 5", "Reduction/Points = 9"]
            self.expect_same_model("fitzhugh_nagumo", settings, signal.SIGINT, 1, (1, 1))

    def test_a_wave_in_the_middle_of_a_solve_and_a_harmonic_solid(self):
        settings = ["Field v/Inertia = 1e-3", "Time/End = 4", "Reduction/Modes = 5", "Reduction/Points = 9"]
        self.expect_same_model("fitzhugh_nagumo", settings, signal.SIGINT, 1, (1, 1))
        settings = ["Degree = 1", "Reduction/Check resolution = false"]
        self.expect_same_model("vibrating_bracket", settings, signal.SIGKILL, 2, (1, 2))

    def test_a_stored_checkpoint_of_format_1_is_used_or_refused(self):
        shutil.copytree(STORED / "format_1", self.output / "checkpoint")
        file = STORED / "decay.prm"
        self.assert_one_error(self.resume(file, ["Time/Step = 0.02"], status=2), "another problem", "Time/Step = 0.02")
        part = self.output / "checkpoint/part-0.h5"
        whole = part.read_bytes()
        part.write_bytes(whole[:-9] + b"123456789")
        self.assert_one_error(self.resume(file, [], status=2), "part-0.h5", "damaged")
        part.write_bytes(whole)
        self.assertIn("Resuming", self.resume(file, []).stderr)
        self.assertAlmostEqual(summary(self.output)["full"]["quantities"]["middle"], 0.5 / 1.01**100, 12)

    def test_stored_states_that_lost_a_pulse_are_solved_again(self):
        shutil.copytree(STORED / "format_1_sampled", self.output / "checkpoint")
        self.assertIn("Solving again", self.resume(STORED / "pulse.prm", []).stderr)
        self.assertAlmostEqual(summary(self.output)["full"]["quantities"]["middle"], 0.03, 9)

    def test_a_fresh_run_keeps_an_old_checkpoint(self):
        shutil.copytree(STORED / "format_1", self.output / "checkpoint")
        self.assertIn("--resume", self.dealrom("heat").stderr)
        self.assertTrue((self.output / "checkpoint-old/part-0.h5").exists())

    def test_a_full_disk_leaves_the_earlier_model(self):
        self.output = self.folder / "résultats 1"
        self.dealrom("heat")
        before = (self.output / "model.h5").read_bytes()
        process = run(dealrom_command("heat", ["Mesh/Cells = 40", "Frames = 0", EAGER], self.output),
                      preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)))
        self.assertEqual(process.returncode, 1)
        self.assert_one_error(process, "the checkpoint ends here", "cannot write", "Free some space")
        self.assertEqual((self.output / "model.h5").read_bytes(), before)
        self.assertEqual(query(self.output / "model.h5", "--info").returncode, 0)
        self.assertEqual(list(self.output.rglob("*.partial")), [])

    def test_a_failure_on_one_rank_ends_them_all(self):
        command = dealrom_command("heat", output=self.output, ranks=2)
        launcher, program = command[0], command[3:]
        process = run([launcher, "-np", 1, *program, ":", "-np", 1, *program, "--set", "Mesh/Cells = x"])
        self.assertEqual(process.returncode, 2)
        self.assertEqual(process.stderr.count("Error:"), 1)


if __name__ == "__main__":
    unittest.main()
