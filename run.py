"""Run Mudline from a checkout, on a machine that has nothing but Python.

python run.py demo    or any other `mudline` command, with its arguments
python run.py test    the tests, or with --quick only the quick ones; other arguments go to pytest
python run.py lint    ruff, mypy and import-linter
python run.py lock    after a change of dependencies, lock them again
"""

import hashlib
import os
import re
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
LOCKS = {"run": ROOT / "requirements" / "run.txt", "dev": ROOT / "requirements" / "dev.txt"}


def call(program: str, *arguments: object) -> None:
    code = subprocess.call([str(PROGRAMS / program), *map(str, arguments)], cwd=ROOT)
    if code:
        sys.exit(code)


def install_uv() -> None:
    """It installs the rest in seconds, where pip would take minutes."""
    if not list(PROGRAMS.glob("python*")):
        try:
            venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("This Python cannot make environments. On Debian and Ubuntu, install python3-venv.")
    if not list(PROGRAMS.glob("uv*")):
        pinned = re.findall(r"^uv==\S+", LOCKS["dev"].read_text(), re.MULTILINE)
        subprocess.call([str(PROGRAMS / "python"), "-m", "ensurepip"], stdout=subprocess.DEVNULL)
        call("python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *pinned)


def install(lock: str) -> None:
    stamp = ENVIRONMENT / f"installed-{lock}"
    wanted = hashlib.sha256(LOCKS[lock].read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing the locked dependencies into {ENVIRONMENT}", file=sys.stderr)
    install_uv()
    into = ("pip", "install", "--quiet", "--system-certs", "--compile-bytecode", "--python", ENVIRONMENT)
    call("uv", *into, "--require-hashes", "--requirement", LOCKS[lock])
    call("uv", *into, "--no-deps", "--editable", ROOT)
    stamp.write_text(wanted)


def lock(*arguments: str) -> None:
    install_uv()
    common = ("pip", "compile", "pyproject.toml", "--quiet", "--system-certs", "--universal", "--generate-hashes")
    common += ("--python-version", "3.11", "--no-annotate", "--custom-compile-command", "python run.py lock")
    call("uv", *common, "--group", "dev", "--output-file", LOCKS["dev"], *arguments)
    call("uv", *common, "--constraint", LOCKS["dev"], "--output-file", LOCKS["run"])


def hand_over(program: str, *arguments: str) -> None:
    """The program then gets Ctrl-C itself, and stops what it started."""
    command = [str(PROGRAMS / program), *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


def main(task: str = "", *arguments: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Mudline needs Python 3.11 or newer.")
    if not task:
        sys.exit(__doc__)
    if task == "lock":
        lock(*arguments)
    elif task == "lint":
        install("dev")
        call("ruff", "check", ".")
        call("ruff", "format", "--check", "--quiet", ".")
        call("mypy")
        call("lint-imports")
    elif task == "test":
        install("dev")
        os.chdir(ROOT)
        processes = min((os.cpu_count() or 1) + 1, 4)  # one more than the cores, since many tests wait for servers
        in_parallel = (f"--numprocesses={processes}", "--dist=loadfile", "--no-loadscope-reorder")
        hand_over("python", "-m", "pytest", *in_parallel, *arguments)
    else:
        install("run")
        hand_over("mudline", task, *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
