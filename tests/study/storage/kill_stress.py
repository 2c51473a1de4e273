"""Kills a process at random moments while it edits a study, and checks that no edit that returned is lost.

python -m tests.study.storage.kill_stress [KILLS]
"""

import random
import sys
import tempfile
import time
from pathlib import Path

import scanner
from scanner.core.beats import LABELS
from scanner.study import edits
from tests.study.helpers import plain_study, start_python, state

PATTERN = "NNNNNNNNNV" * 300


def act(study):
    """One action, which depends only on the history so far. Each adds one entry to it."""
    chance = random.Random(len(study.history))
    kind, count = chance.randrange(10), len(study.beats)
    if (kind == 0 and study.undo()) or (kind <= 2 and study.redo()):
        return
    if kind == 3:
        edits.mark_beats_as_noise(study, chance.randrange(count))
    elif kind == 4:
        edits.delete_beats(study, chance.randrange(count))
    else:  # the larger size writes several pages
        study.relabel(chance.sample(range(count), chance.choice([1, count // 2])), chance.choice(LABELS))


def edit_until_killed(path):
    study = scanner.open_study(path)
    while True:
        act(study)
        print(len(study.history), flush=True)


def stress(path, kills, seed=0):
    """Returns the number of actions, and of kills that came in the middle of writing one."""
    chance = random.Random(seed)
    plain_study(PATTERN).save(path)
    expected = plain_study(PATTERN)
    mid_write = 0
    for _ in range(kills):
        code = "import sys, tests.study.storage.kill_stress as k; k.edit_until_killed(sys.argv[1])"
        with start_python(code, path) as editor:
            first = editor.stdout.readline()
            assert first, "the study could not be edited after the last kill"
            time.sleep(chance.uniform(0, 0.1))
            journal, give_up = Path(f"{path}-journal"), time.monotonic() + 1
            if chance.random() < 0.5:  # half the kills aim at a write
                while not journal.exists() and time.monotonic() < give_up:
                    pass
                time.sleep(chance.uniform(0, 0.002))
            editor.kill()
            returned = max(map(int, (first + editor.stdout.read()).split()))
        mid_write += journal.exists()
        with scanner.open_study(path) as study:
            assert study.read_only_reason is None
            assert len(study.history) in (returned, returned + 1)
            while len(expected.history) < len(study.history):
                act(expected)
            assert state(study) == state(expected)
    return len(expected.history), mid_write


if __name__ == "__main__":
    kills = int(sys.argv[1]) if sys.argv[1:] else 200
    with tempfile.TemporaryDirectory() as folder:
        actions, mid_write = stress(Path(folder, "stress.holter"), kills)
    print(f"{kills} kills, {mid_write} of them during a write; {actions:,} actions, none lost.")
