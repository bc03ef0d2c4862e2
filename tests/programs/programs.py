"""Runs the built programs, for the tests and the benchmarks."""
import base64
import csv
import io
import json
import os
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

PROJECT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("DEALROM_BUILD", PROJECT / "build"))
MPIEXEC = os.environ.get("DEALROM_MPIEXEC", "mpirun")


def dealrom_command(file, settings=(), output=None, ranks=1, program=BUILD / "dealrom"):
    """The command line for a file, or for the example of that name."""
    launcher = [MPIEXEC, "-np", str(ranks)] if ranks > 1 else []
    path = PROJECT / "prm" / f"{file}.prm" if isinstance(file, str) else file
    command = launcher + [str(program), str(path)] + (["--output", str(output)] if output else [])
    return command + [word for setting in settings for word in ("--set", setting)]


def run(command, **options):
    return subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=900, **options)


def query(*arguments):
    """The finished process, with its rows as dictionaries."""
    process = run([BUILD / "dealrom-query", *arguments])
    process.rows = list(csv.DictReader(io.StringIO(process.stdout)))
    return process


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def read_vtu(path):
    formats = {"Float64": "d", "Int32": "i", "UInt8": "B"}
    arrays = {}
    for array in ElementTree.parse(path).iter("DataArray"):
        data = base64.b64decode(array.text)[8:]
        arrays[array.get("Name", "points")] = [value for value, in struct.iter_unpack(formats[array.get("type")], data)]
    return arrays


class ProgramTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.output = self.folder / "results"

    def dealrom(self, file, *settings, ranks=1, status=0):
        process = run(dealrom_command(file, settings, self.output, ranks))
        self.assertEqual(process.returncode, status, process.stderr)
        return process

    def assert_one_error(self, process, *parts):
        self.assertEqual(process.stderr.count("Error:"), 1, process.stderr)
        for part in parts:
            self.assertIn(part, process.stderr)
        for trace in ("Stacktrace", "terminate called", "Signal:", "MPI_ABORT"):
            self.assertNotIn(trace, process.stderr)
