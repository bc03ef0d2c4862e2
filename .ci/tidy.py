"""Runs clang-tidy on every source file of a build, passing over those that have passed with the same content."""
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "dealrom-tidy"
INCLUDE = re.compile(r'#include ["<]([^">]+)[">]')


def flags_of(command: str) -> list[str]:
    """The definitions and search paths of a compiler command. Its precompiled header is of no use to clang."""
    words = shlex.split(command)
    kept = [word for before, word in zip(words, words[1:]) if word.startswith(("-D", "-I", "-isystem", "-std="))
            or before == "-isystem"]
    # Parsing only the templates that a file uses saves a third of the time. The analyser does not follow calls into
    # templates, as it would spend most of its time, and of its budget for each function, inside Eigen.
    return kept + ["-Wall", "-Wextra", "-fdelayed-template-parsing",
                   "-Xclang", "-analyzer-config", "-Xclang", "c++-template-inlining=false"]


def own_files(file: Path, found: set[Path]) -> set[Path]:
    """The file and the project's files that it includes, directly or not."""
    found.add(file)
    for name in INCLUDE.findall(file.read_text()):
        for folder in (PROJECT / "include", PROJECT / "source", PROJECT / "tests", file.parent):
            header = folder / name
            if header.is_file() and header not in found:
                own_files(header, found)
    return found


def check(sources: tuple[Path, ...], flags: list[str], version: bytes) -> bool:
    digest = hashlib.sha256(version + " ".join(flags).replace(str(PROJECT), "").encode())
    parts = {PROJECT / ".clang-tidy"}
    for source in sources:
        own_files(source, parts)
    for part in sorted(parts):
        digest.update(part.read_bytes())
    stamp = CACHE / digest.hexdigest()
    if stamp.exists():
        return True
    with tempfile.TemporaryDirectory() as folder:
        # The static analyser looks into the sources that a file includes only if it has this name.
        unified = Path(folder) / "UnifiedSource.cc"
        unified.write_text("".join(f'#include "{source}" // NOLINT\n' for source in sources))
        result = subprocess.run(["clang-tidy", "--quiet", f"--config-file={PROJECT / '.clang-tidy'}",
                                 unified if len(sources) > 1 else sources[0], "--", *flags],
                                capture_output=True, text=True)
    if result.returncode == 0:
        stamp.touch()
    else:
        print(result.stdout or result.stderr, flush=True)
    return result.returncode == 0


def find_jobs(build: Path) -> dict[tuple[Path, ...], list[str]]:
    """Most of the time goes into the libraries' headers, so sources that are built together are checked together."""
    jobs: dict[tuple[Path, ...], list[str]] = {}
    covered: set[Path] = set()
    for entry in json.loads((build / "compile_commands.json").read_text()):
        file = Path(entry["file"])
        names = INCLUDE.findall(file.read_text()) if "Unity" in file.parts else [str(file)]
        sources = tuple(path for path in (Path(name).resolve() for name in names)
                        if path.suffix in (".cc", ".c") and not path.is_relative_to(build.resolve())
                        and path not in covered)
        covered.update(sources)
        if sources:
            jobs[sources] = flags_of(entry["command"])
    return jobs


def main(build: Path) -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    jobs = find_jobs(build)
    version = subprocess.run(["clang-tidy", "--version"], capture_output=True, check=True).stdout.splitlines()[0]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        n_failed = list(pool.map(lambda job: check(job[0], job[1], version), jobs.items())).count(False)
    print(f"clang-tidy: {n_failed} of {len(jobs)} groups of files failed")
    return 1 if n_failed else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
