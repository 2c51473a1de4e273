"""One planted episode on its own, for tests of one rhythm."""

from dataclasses import replace

from scanner.simulate.recorder import FS, record
from scanner.simulate.schedule import EPISODES, PACED_EPISODES
from scanner.simulate.truth import Simulation


def simulate_episode(
    name: str,
    seconds: float | None = None,
    *,
    before_s: float = 60.0,
    after_s: float = 30.0,
    seed: int = 0,
    fs: float = FS,
    unipolar: bool = False,
) -> Simulation:
    """Sinus rhythm, the episode `name` (see `schedule.EPISODES`) for about `seconds`, and sinus rhythm again.

    The episode is as long as in a short recording by default. The patient is at rest and has no other ectopy.
    A pacemaker's spikes are larger if it is `unipolar`, and each has a slow decay.
    """
    if name not in EPISODES:
        raise ValueError(f"unknown episode {name!r}; the episodes are {', '.join(EPISODES)}")
    slot = EPISODES[name].brief()
    slot = replace(slot, start=before_s, seconds=seconds or slot.seconds)
    duration_s, paced = before_s + slot.seconds + after_s, name in PACED_EPISODES
    return record([slot], duration_s, seed, 0.0, at_rest=True, paced=paced, unipolar=unipolar, fs=fs)
