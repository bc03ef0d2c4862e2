"""dealrom beside other runs, other programs' files, and a host that has HDF5 files of its own."""
import os
import shutil
import signal
import subprocess
import sys
import time
import unittest
from concurrent.futures import ThreadPoolExecutor

import h5py
import meshio
import numpy as np
from programs import BUILD, PROJECT, ProgramTest, dealrom_command, query, run, summary

LINEAR = PROJECT / "tests/online/data/format_1_linear.h5"
SAMPLES = PROJECT / "tests/mesh/samples"
SMALL = "Mesh/Cells = 4"


class Folders(ProgramTest):
    def contents(self):
        return {file.name: file.is_file() and file.read_bytes() for file in self.output.iterdir()}

    def test_a_run_that_fails_at_its_last_file_changes_nothing(self):
        self.dealrom("heat", SMALL)
        before = self.contents()
        # The report is the largest.
        limit = (len(before["report.html"]) + len(before["model.h5"])) // 2
        process = run(["prlimit", f"--fsize={limit}", *dealrom_command("heat", ["Mesh/Cells = 5"], self.output)])
        self.assertEqual(process.returncode, 1)
        self.assert_one_error(process, "report.html")
        self.assertEqual(self.contents(), before)

    def test_no_earlier_result_stays(self):
        self.dealrom("heat", SMALL)
        (self.output / "solution-notes.vtu").write_text("mine")
        self.dealrom("heat", SMALL, "Reduction/Method = none", "Frames = 0", ranks=2)
        self.assertEqual(set(self.contents()),
                         {"parameters.prm", "quantities.csv", "report.html", "summary.json", "solution-notes.vtu"})

    def test_a_swap_that_was_cut_off_is_undone(self):
        self.dealrom("heat", SMALL)
        before = self.contents()
        self.output.rename(self.folder / "old")
        (self.output / ".dealrom-new").mkdir(parents=True)
        (self.folder / "old").rename(self.output / ".dealrom-old")
        (self.output / ".dealrom-old/new/sample_mesh.vtu").mkdir(parents=True)
        (self.output / "sample_mesh.vtu").write_text("new")
        self.dealrom("heat", SMALL, "Field u/Source = log(-x)", status=2)
        self.assertEqual(self.contents(), before)

    def test_an_input_is_never_overwritten(self):
        self.output.mkdir()
        own = shutil.copy(PROJECT / "prm/heat.prm", self.output / "parameters.prm")
        for file in (own, "heat"):
            self.assertEqual(run(dealrom_command(file, [SMALL], "."), cwd=self.output).returncode, 0)
            self.assertEqual(own.read_text(), (PROJECT / "prm/heat.prm").read_text())
        before = self.contents()
        self.assertIn(b"set Cells = 4", before["parameters-resolved.prm"])
        process = self.dealrom("heat", f"Mesh/File = {self.output}/solution-0000.vtu", status=2)
        self.assert_one_error(process, "solution-0000.vtu' is an input", "--output")
        self.assertEqual(self.contents(), before)

    def test_a_busy_folder_is_refused(self):
        first = subprocess.Popen(dealrom_command("ignition", output=self.output), stderr=subprocess.DEVNULL)
        self.addCleanup(first.wait)
        self.addCleanup(first.kill)
        while not (self.output / ".dealrom-new").exists():
            self.assertIsNone(first.poll())
            time.sleep(0.001)
        first.send_signal(signal.SIGSTOP)
        for ranks in (1, 2):
            self.assert_one_error(self.dealrom("heat", SMALL, ranks=ranks, status=2), "is busy")
        first.kill()
        first.wait()
        self.dealrom("heat", SMALL)
        self.assertEqual([name for name in self.contents() if name.startswith(".")], [])

    def test_lone_runs_share_no_temporary_folder(self):
        # Any use of this one would fail.
        (self.folder / "a file").touch()
        environment = dict(os.environ, TMPDIR=str(self.folder / "a file"))
        with ThreadPoolExecutor(4) as pool:
            for process in pool.map(lambda n: run(dealrom_command("heat", [SMALL], self.folder / str(n)),
                                                  env=environment), range(4)):
                self.assertEqual(process.returncode, 0, process.stderr)

    def test_a_checkpoint_knows_the_files_that_a_mesh_includes(self):
        part = shutil.copy(SAMPLES / "named_surfaces.inp", self.folder / "part.inp")
        (self.folder / "deck.inp").write_text("*Include, input=part.inp\n")
        settings = [f"Mesh/File = {self.folder}/deck.inp", "Checkpoint interval = 0", "Mesh/Refinements = 1"]
        command = dealrom_command("heat", settings, self.output)
        self.assertEqual(run(["prlimit", "--fsize=100000", *command]).returncode, 1)
        part.write_text(part.read_text().replace("6, 2., 1.", "6, 2., 2."))
        self.assert_one_error(run(command + ["--resume"]), "another problem", "a mesh file")


class Hdf5(ProgramTest):
    def in_host(self, code):
        process = run([sys.executable, "-c", "import dealrom, h5py\n" + code], cwd=self.folder,
                      env=dict(os.environ, PYTHONPATH=str(BUILD / "python")))
        self.assertEqual((process.returncode, process.stderr), (0, ""))
        return process.stdout

    def test_the_host_s_own_file_is_closed_at_its_exit(self):
        # Through HDF5's own functions, as h5py would close the file itself.
        code = f"""
import ctypes, dealrom
dealrom.Model("{LINEAR}")
hdf5 = ctypes.CDLL(next(line.split()[-1] for line in open("/proc/self/maps") if "libhdf5" in line))
id = ctypes.c_int64
hdf5.H5Fcreate.restype = id
hdf5.H5Gcreate1(id(hdf5.H5Fcreate(b"own.h5", 2, id(0), id(0))), b"results", id(0))
"""
        run([sys.executable, "-c", code], cwd=self.folder, env=dict(os.environ, PYTHONPATH=str(BUILD / "python")))
        with h5py.File(self.folder / "own.h5") as own:
            self.assertEqual(list(own), ["results"])

    def test_a_model_that_h5py_has_open(self):
        shutil.copy(LINEAR, self.folder / "model.h5")
        for mode in ("r", "r+"):
            output = self.in_host(f"with h5py.File('model.h5', '{mode}') as file:\n"
                                  "    print(dealrom.Model('model.h5').fields([1, 1])['u'][8], len(file['manifest']))")
            self.assertAlmostEqual(float(output.split()[0]), 0.5, 12)

    def test_h5py_s_copies(self):
        for options in ({}, {"compression": "gzip", "shuffle": True}, {"compression": "lzf"}):
            with h5py.File(LINEAR) as source, h5py.File(self.folder / "copy.h5", "w") as target:
                target.attrs.update(source.attrs)
                for name, data in source.items():
                    target.create_dataset(name, data=data[()], **(options if data.size else {}))
            process = query(self.folder / "copy.h5", "--fields", self.output)
            if "lzf" in options.values():
                self.assert_one_error(process, "another filter than gzip")
            else:
                self.assertEqual(process.stdout, query(LINEAR).stdout)


class Meshio(ProgramTest):
    def test_what_it_writes_and_converts(self):
        points = np.array([[x, y, z] for z in (0, 1) for y in (0, 1) for x in (0, 1, 3)], float)
        cells = [("hexahedron", [[0, 1, 4, 3, 6, 7, 10, 9]]), ("wedge", [[1, 2, 5, 7, 8, 11], [1, 5, 4, 7, 11, 10]])]
        for name, array, options in (("a.vtu", "gmsh:physical", {}), ("b.vtu", "material", {"compression": None}),
                                     ("c.vtk", "MaterialID", {"file_format": "vtk42"}), ("d.vtk", "mat_id", {}),
                                     ("e.nas", "nastran:ref", {}), ("f.avs", "avsucd:material", {}),
                                     ("g.mesh", "medit:ref", {})):
            file = self.folder / name
            meshio.Mesh(points, cells, cell_data={array: [[1], [2, 2]]}).write(file, **options)
            if file.suffix == ".mesh":
                process = self.dealrom(SAMPLES / "vtk_region_absent.prm", f"Mesh/File = {file}", status=2)
                self.assert_one_error(process, f"meshio convert {file} mesh.vtu")
                meshio.read(file).write(file := self.folder / "mesh.vtu")
            self.dealrom(SAMPLES / "vtk_region_absent.prm", f"Mesh/File = {file}", "Reduction/Method = none")
            self.assertAlmostEqual(summary(self.output)["full"]["quantities"]["mean"], 2 / 3, 10, name)


if __name__ == "__main__":
    unittest.main()
