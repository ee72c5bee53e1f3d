"""Installs Mudline outside the checkout, from a wheel and from a git URL, and uses it there.

With --tutorial, each install also follows the whole tutorial, which takes a few minutes more.
"""

import argparse
import json
import math
import os
import re
import runpy
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from urllib.request import urlopen

ROOT = Path(__file__).resolve().parents[1]
UV = Path(sys.executable).with_name("uv")
PACKAGES = ("mudline", "webapp", "workers", "reports", "store", "inputs", "models", "migrations")
FARM = """
name: Wheel check
turbine_types: {any: {}}
layouts: {log: {channels: {M: {quantity: fore_aft_moment, unit: kNm, elevation_m: 10}}}}
turbines: {T1: {type: any, files: [{path: log.csv, layout: log, start: 2025-01-01T00:00:00Z}]}}
"""


def run(*command: object, cwd: Path) -> None:
    subprocess.run([str(word) for word in command], cwd=cwd, check=True)


def demand(condition: object, failure: str) -> None:
    if not condition:
        sys.exit(f"The installed Mudline {failure}.")


def check_files(environment: Path) -> None:
    site = next(environment.glob("lib/*/site-packages"))
    tracked = subprocess.check_output(["git", "ls-tree", "-r", "--name-only", "HEAD", *PACKAGES], cwd=ROOT, text=True)
    missing = [name for name in tracked.splitlines() if not (site / name).is_file()]
    demand(not missing, f"lacks {missing}")


def check_analyse(mudline: Path, folder: Path) -> None:
    (folder / "farm.yaml").write_text(FARM)
    rows = "".join(f"{step / 10},{500 * math.cos(math.pi * step / 20):.3f}\n" for step in range(6000))
    (folder / "log.csv").write_text("Time,M\n" + rows)
    run(mudline, "analyse", folder, "--out", "out", cwd=folder)
    (row,) = [line for line in (folder / "out/del.csv").read_text().splitlines() if ",4,600," in line]
    demand(abs(float(row.split(",")[7]) / (1000 * 0.25**0.25) - 1) < 1e-3, f"gave a wrong DEL: {row}")
    demand((folder / "out/report.pdf").read_bytes().startswith(b"%PDF"), "wrote no PDF")


def check_demo(mudline: Path, folder: Path) -> None:
    command = [str(mudline), "demo", "--no-browser", "--port", "0", "--home", "demo"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as demo:
        try:
            address = next(found[0] for line in demo.stderr or () if (found := re.search(r"http://\S+", line)))
            for path in ("/", "/assets/fonts/inter-latin.woff2", "/api/v1/docs"):
                demand(urlopen(address + path).read(), f"serves nothing at {path}")
            deadline = time.monotonic() + 300
            while not json.load(urlopen(f"{address}/api/v1/farms/1/dels/summary"))["items"]:
                demand(time.monotonic() < deadline, "gave no DEL in its demo")
                time.sleep(1)
        finally:
            demo.send_signal(signal.SIGTERM)


def check_tutorial(mudline: Path, scratch: Path) -> None:
    follow = runpy.run_path(str(ROOT / "tests/fixtures/tutorial.py"))["follow"]
    with tempfile.TemporaryDirectory(dir=scratch) as folder, closing(follow([mudline], Path(folder))) as steps:
        for step in steps:
            if step.check().address:
                demand(urlopen(step.address).read(), "serves nothing in the tutorial")
            print(f"As the tutorial shows: {step.command}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tutorial", action="store_true")
    with_tutorial = parser.parse_args().tutorial
    os.environ["UV_SYSTEM_CERTS"] = "1"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        environment, mudline = folder / "environment", folder / "environment/bin/mudline"
        install = (UV, "pip", "install", "--quiet", "--python", environment)
        run(UV, "build", "--quiet", "--wheel", "--out-dir", folder, ROOT, cwd=folder)
        run(UV, "venv", "--quiet", "--python", sys.executable, environment, cwd=folder)
        run(*install, "--requirement", ROOT / "requirements/run.txt", cwd=folder)
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        for source in (f"git+{ROOT.as_uri()}", next(folder.glob("*.whl"))):
            run(*install, "--reinstall-package", "mudline", source, cwd=folder)
            check_files(environment)
            check_analyse(mudline, folder)
            if with_tutorial:
                check_tutorial(mudline, folder)
        check_demo(mudline, folder)
    print("The wheel and the git URL both install and work.")


if __name__ == "__main__":
    main()
