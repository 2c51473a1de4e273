"""The peak memory of one `scanner` command."""

import subprocess
import sys

# A child's peak memory starts from its parent's, so a small process in between starts and measures it.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def command(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "scanner", *map(str, arguments)]


def peak_mb(words: list[str]) -> int:
    return int(subprocess.check_output([sys.executable, "-c", _METER, *words])) // 10**6
