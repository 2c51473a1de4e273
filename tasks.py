"""Set-up and checks. Needs only Python 3.11 or later: each task runs in .venv, which it makes."""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
LOCK = "requirements.lock"


def demo(extra):
    """Simulate a day, scan it and open it. With no display, write its PDF."""
    run(environment(development=False), "-m", "scanner", "demo", *extra)


def test(extra):
    """Run the tests. Further arguments go to pytest."""
    python = environment()
    problem = qt_problem(python)
    without_qt = ["-p", "no:pytest-qt", "--ignore", "tests/ui"] if problem else []
    run(python, "-m", "pytest", *without_qt, *(extra or ["-n", "auto", "--maxprocesses", "4", "-q"]))
    if problem:
        print(f"The tests of the window were NOT run. {problem}")


def lint(extra):
    """Check style, types and the import rules."""
    python = environment()
    run(python, "-m", "ruff", "format", "--check", "--quiet")
    run(python, "-m", "ruff", "check")
    run(program(ENVIRONMENT, "lint-imports"))
    run(python, "-m", "mypy")


def wheel(extra):
    """Build the wheel, install it in a new environment and run the demo there. --git installs from git."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if extra == ["--git"]:
            source = f"git+{ROOT.as_uri()}"
        else:
            run(environment(), "-m", "build", "--wheel", "--no-isolation", "--outdir", folder)
            (source,) = folder.glob("*.whl")
        python = make_environment(folder / "environment")
        install(python, "--no-compile", "--constraint", LOCK, source)
        run(python, "-I", ROOT / ".ci" / "check_installed.py", ROOT, cwd=folder)


def qt(extra):
    """Install the system libraries that Qt lacks, with apt. Needs root or sudo."""
    python = environment()
    if qt_problem(python) and shutil.which("apt-get"):
        packages = ask(python, "QT_PACKAGES['apt-get']").split()
        apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        if os.geteuid():
            apt.insert(0, "sudo")
        run(*apt, "update")
        run(*apt, "install", "--yes", "--no-install-recommends", *packages)
    if problem := qt_problem(python):
        sys.exit(problem)


def lock(extra):
    """Write requirements.lock again from pyproject.toml. Needs uv; --upgrade takes the newest versions."""
    options = ["--universal", "--python-version", "3.11", "--no-annotate", "--quiet"]
    header = ["--custom-compile-command", "python3 tasks.py lock"]
    run("uv", "pip", "compile", "pyproject.toml", "--extra", "dev", *options, *header, "-o", LOCK, *extra)


def kernels(extra):
    """Write the list of kernels to compile ahead again, after a change to kernels or their argument types."""
    run(environment(), "-m", "tests.kernels.tour", "--write")


TASKS = {task.__name__: task for task in (demo, test, lint, wheel, qt, lock, kernels)}


def environment(development=True):
    """The Python of .venv, with the locked packages and this checkout installed."""
    python = program(ENVIRONMENT, "python")
    inputs = [(ROOT / name).read_bytes() for name in (LOCK, "pyproject.toml")] + [os.fsencode(ROOT)]
    wanted = hashlib.sha256(b"".join(inputs)).hexdigest()
    stamp = ENVIRONMENT / "installed.txt"
    installed = stamp.read_text() if stamp.exists() and python.exists() else ""
    if installed not in (f"{wanted} True", f"{wanted} {development}"):
        print("Installing the packages into .venv. This happens once, and takes a minute or two.", flush=True)
        if not installed:
            make_environment(ENVIRONMENT)
        install(python, "--requirement" if development else "--constraint", LOCK, "--editable", ".")
        stamp.write_text(f"{wanted} {development}")
    run(python, "-m", "compileall", "-q", "scanner", quiet=True)
    return python


def make_environment(folder):
    python = program(folder, "python")
    if find_spec("ensurepip"):
        run(sys.executable, "-m", "venv", "--clear", folder)
    elif find_spec("pip"):
        run(sys.executable, "-m", "venv", "--clear", "--without-pip", folder)
        run(sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "pip")
    else:
        sys.exit("This Python cannot make environments. Install that with: sudo apt-get install python3-venv")
    return python


def install(python, *what):
    run(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *what, quiet=True)


def program(folder, name):
    return folder / "Scripts" / f"{name}.exe" if os.name == "nt" else folder / "bin" / name


def qt_problem(python):
    return ask(python, "qt_problem('offscreen') or ''")


def ask(python, expression):
    """The value of an expression in scanner.cli.desktop, which knows what Qt needs."""
    code = f"from scanner.cli.desktop import *; print({expression})"
    return subprocess.check_output([python, "-c", code], cwd=ROOT, text=True).strip()


def run(*command, cwd=ROOT, quiet=False):
    words = [str(word) for word in command]
    if not quiet:
        print("$", Path(words[0]).name, *words[1:], flush=True)
    try:
        status = subprocess.call(words, cwd=cwd)
    except FileNotFoundError:
        sys.exit(f"{words[0]} is not installed.")
    except KeyboardInterrupt:
        status = 1
    if status:
        sys.exit(status)


def main():
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Python 3.11 or later is needed; this is {sys.version.split()[0]}.")
    listing = "\n".join(f"  {name:7} {task.__doc__}" for name, task in TASKS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"tasks:\n{listing}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("extra", nargs=argparse.REMAINDER, help="passed on to the task")
    args = parser.parse_args()
    TASKS[args.task](args.extra)


if __name__ == "__main__":
    main()
