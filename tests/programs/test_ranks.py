"""What several ranks write together, and what their groups solve, against a run on one."""
import json
import re
import unittest

import h5py
import numpy

from programs import ProgramTest, dealrom_command, query, read_vtu, run, summary

BRIEF = ["Reduction/Check resolution = false", "Reduction/Test samples = 2"]


class Ranks(ProgramTest):
    def on(self, ranks, file, settings):
        output = self.folder / f"{file}-{ranks}"
        process = run(dealrom_command(file, BRIEF + settings, output, ranks))
        self.assertEqual(process.returncode, 0, process.stderr)
        return output, process.stderr

    def assert_close(self, found, expected, name):
        found, expected = numpy.array(found), numpy.array(expected)
        self.assertEqual(found.shape, expected.shape, name)
        self.assertLessEqual(abs(found - expected).max(initial=0), 1e-6 * abs(expected).max(initial=0), name)

    def expect_same_files(self, ranks, file, *settings):
        """Returns the log of the several ranks."""
        (one, _), (several, log) = (self.on(n, file, list(settings)) for n in (1, ranks))
        self.assertEqual(*({path.name for path in folder.iterdir()} for folder in (one, several)))
        for path in one.glob("solution-*.vtu"):
            found, expected = read_vtu(several / path.name), read_vtu(path)
            self.assertEqual(found.keys(), expected.keys())
            for name in expected:
                if not name.endswith("_error"):
                    self.assert_close(found[name], expected[name], name)
        with h5py.File(several / "model.h5") as found, h5py.File(one / "model.h5") as expected:
            self.assertEqual(found.keys(), expected.keys())
            for name in expected.keys() & {f"fields.{key}" for key in ("points", "cells", "regions", "point_regions")}:
                self.assert_close(found[name], expected[name], name)
        # This reads the basis, and holds it to its checksums.
        for folder in (one, several):
            self.assertEqual(query(folder / "model.h5", "--fields", folder / "query").returncode, 0)
        for path in (one / "query").glob("*.vtu"):
            found = read_vtu(several / "query" / path.name)
            for name, values in read_vtu(path).items():
                self.assert_close(found[name], values, name)
        self.assertEqual(*(summary(folder)["reduced"]["size"] for folder in (one, several)))
        found, expected = (json.loads(re.search(r'type="application/json">(.*?)</script>',
                                                (folder / "report.html").read_text(), re.S).group(1))["fields"]
                           for folder in (several, one))
        for ours, theirs in zip(found, expected):
            self.assertEqual(ours["title"], theirs["title"])
            if ours["title"] == "Mesh":
                self.assertEqual((ours["image"], ours.get("labels")), (theirs["image"], theirs.get("labels")))
            elif "scale" in ours and "minus" not in ours["title"]:
                self.assert_close(ours["scale"]["max"], theirs["scale"]["max"], ours["title"])
        return log

    def test_three_groups_in_time(self):
        log = self.expect_same_files(3, "ignition", "Mesh/Cells = 10", "Time/Step = 0.1", "Frames = 2")
        self.assertIn("side by side, by 3 groups", log)

    def test_regions_and_a_split_factorisation(self):
        self.expect_same_files(4, "thermal_block", "Mesh/Cells = 6", "Reduction/Modes = 6", "Linear solver = direct")

    def test_a_solid_with_its_stresses(self):
        self.expect_same_files(2, "bridge", "Reduction/Tolerance = 1e-2")

    def test_a_moving_shape(self):
        self.expect_same_files(3, "graetz", "Mesh/Cells = 16, 4", "Reduction/Tolerance = 1e-2")

    def test_a_sample_that_fails_in_a_group_is_named(self):
        process = self.dealrom("ignition", "Mesh/Cells = 8", "Field T/Nonlinear reaction = -activation^8 * exp(T)",
                               "Field T/Source = 0", "Field T/Diffusion = 0.3", ranks=2, status=1)
        self.assertIn("side by side", process.stderr)
        self.assert_one_error(process, "in the full model at", "activation = 1.5")


if __name__ == "__main__":
    unittest.main()
