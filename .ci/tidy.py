"""Runs clang-tidy on every source file of a build, passing over those that have passed with the same content."""
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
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
    # Parsing only the templates that a file uses saves a third of the time.
    return kept + ["-Wall", "-Wextra", "-fdelayed-template-parsing"]


def own_files(file: Path, found: set[Path]) -> set[Path]:
    """The file and the project's files that it includes, directly or not."""
    found.add(file)
    for name in INCLUDE.findall(file.read_text()):
        for folder in ("include", "source", "tests"):
            header = PROJECT / folder / name
            if header.is_file() and header not in found:
                own_files(header, found)
    return found


def check(file: Path, flags: list[str], version: bytes) -> bool:
    digest = hashlib.sha256(version + " ".join(flags).replace(str(PROJECT), "").encode())
    for part in sorted(own_files(file, {PROJECT / ".clang-tidy"})):
        digest.update(part.read_bytes())
    stamp = CACHE / digest.hexdigest()
    if stamp.exists():
        return True
    result = subprocess.run(["clang-tidy", "--quiet", str(file), "--", *flags], capture_output=True, text=True)
    if result.returncode == 0:
        stamp.touch()
    else:
        print(result.stdout or result.stderr, flush=True)
    return result.returncode == 0


def main(build: Path) -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    jobs: dict[Path, list[str]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        file = Path(entry["file"])
        # A unity file stands for the sources that it includes.
        names = INCLUDE.findall(file.read_text()) if "Unity" in file.parts else [str(file)]
        jobs.update({Path(name): flags_of(entry["command"]) for name in names
                     if name.endswith(".cc") and not Path(name).is_relative_to(build.resolve())})
    version = subprocess.run(["clang-tidy", "--version"], capture_output=True, check=True).stdout.splitlines()[0]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        n_failed = list(pool.map(lambda job: check(job[0], job[1], version), jobs.items())).count(False)
    print(f"clang-tidy: {n_failed} of {len(jobs)} files failed")
    return 1 if n_failed else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
