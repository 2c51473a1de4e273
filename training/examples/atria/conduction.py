"""Synthetic rhythms, as the times at which the atria and the ventricles fire."""

from collections.abc import Callable

import numpy as np

SINUS_P, ECTOPIC_P, OTHER_FOCUS_P, RETROGRADE_P = range(4)
NARROW, WIDE, PVC = range(3)
_REFRACTORY_S = 0.3  # from a QRS onset to the earliest P wave that conducts after an escape or a PVC


class Heart:
    """Each method adds an episode, which starts with the sinus P wave that is due `now`."""

    def __init__(self, rng: np.random.Generator, pp_s: float, pr_s: float) -> None:
        self.rng, self.pp_s, self.pr_s = rng, pp_s, pr_s
        self.now = rng.uniform(0, pp_s)
        self.p_waves: list[tuple[float, int]] = []  # onset and form
        self.complexes: list[tuple[float, int]] = []
        self.episodes: list[tuple[str, float, float]] = []
        self.flutter_s = 60 / rng.uniform(210, 350)
        self._breathing = rng.choice([0.01, 0.03, 0.06, 0.13]), rng.uniform(1.2, 2.2), rng.uniform(0, 7)
        self._ventriculophasic = rng.uniform(0, 0.1)

    def play(self, episode: Callable[["Heart", float], object], seconds: float) -> None:
        """Adds an episode, and notes its name with its time: from its first QRS to the first one after it."""
        start_s = self.now + self.pr_s
        episode(self, self.now + seconds)
        self.episodes.append((episode.__name__, start_s, self.now + self.pr_s))

    def _cycle_s(self) -> float:
        depth, turn, phase = self._breathing
        return float(self.pp_s * (1 + depth * np.sin(turn * self.now + phase) + self.rng.normal(0, 0.008)))

    def _fire(self, pr_s: float | None, form: int = NARROW) -> None:
        """A sinus P wave, which conducts or does not."""
        self.p_waves.append((self.now, SINUS_P))
        if pr_s is not None:
            self.complexes.append((self.now + pr_s + self.rng.normal(0, 0.003), form))
        self.now += self._cycle_s() * (1 + self._ventriculophasic * (pr_s is None))

    def sinus(self, until_s: float) -> None:
        while self.now < until_s:
            self._fire(self.pr_s)

    def pacs(self, until_s: float) -> None:
        """Single, in bigeminy or in runs; conducted, aberrant or blocked."""
        rng = self.rng
        share, blocked, runs = (
            rng.choice([0.2, 0.4, 1.0]),
            rng.choice([0, 0, 0.3, 1.0]),
            rng.choice([0, 0, 0.5]),
        )
        coupling, scatter = rng.uniform(0.42, 0.78), rng.choice([0.01, 0.05, 0.12])
        while self.now < until_s:
            time_s = self.now
            self._fire(self.pr_s)
            if rng.random() >= share:
                continue
            lost, count = rng.random() < blocked, rng.integers(2, 12) if rng.random() < runs else 1
            for _ in range(1 if lost else count):
                early_s = self.pp_s * min(coupling + rng.normal(0, scatter), 0.68 if lost else 0.85)
                time_s += max(min(early_s, self.pr_s + 0.38 if lost else 0.9), self.pr_s + 0.15, 0.3)
                self.p_waves.append((time_s, OTHER_FOCUS_P if rng.random() < 3 * scatter else ECTOPIC_P))
                if not lost:
                    form = WIDE if rng.random() < 0.1 else NARROW
                    self.complexes.append((time_s + self.pr_s + rng.uniform(-0.02, 0.05), form))
            self.now = time_s + self.pp_s * rng.uniform(1, 1.25)

    def pvcs(self, until_s: float) -> None:
        share, coupling_s = (
            self.rng.choice([0.15, 0.4, 1.0]),
            self.rng.uniform(0.55, 0.9) * min(self.pp_s, 0.8),
        )
        while self.now < until_s:
            self._fire(self.pr_s)
            if self.rng.random() < share:
                for _ in range(self.rng.choice([1, 1, 1, 1, 2, 5])):
                    self.complexes.append((self.complexes[-1][0] + max(coupling_s, 0.34), PVC))
                self._wait()

    def _wait(self) -> None:
        while self.now < self.complexes[-1][0] + _REFRACTORY_S:
            self._fire(None)

    def _about(self, beats: int) -> int:
        return max(beats + int(self.rng.integers(-1, 2)), 2)

    def mobitz_1(self, until_s: float) -> None:
        beats, growth_s = int(self.rng.integers(2, 7)), self.rng.uniform(0.08, 0.22)
        while self.now < until_s:
            for n in range(self._about(beats)):
                self._fire(min(self.pr_s, 0.28) + growth_s * (1 - 0.55**n))
            self._fire(None)

    def mobitz_2(self, until_s: float) -> None:
        beats = int(self.rng.integers(2, 6))
        self._dropping(until_s, lambda: (self._about(beats), 1), np.inf)

    def two_to_one(self, until_s: float) -> None:
        self._dropping(until_s, lambda: (1, 1), np.inf)

    def high_grade(self, until_s: float) -> None:
        escape_s = self.rng.choice([np.inf, max(self.rng.uniform(1.4, 2.2), 2.2 * self.pp_s)])
        self._dropping(until_s, lambda: (1, int(self.rng.integers(2, 4))), escape_s)

    def _dropping(self, until_s: float, cycle: Callable[[], tuple[int, int]], escape_s: float) -> None:
        """Cycles of so many conducted P waves and so many blocked ones. The first starts at its last beat."""
        conducted, form = 1, self.rng.choice([NARROW, WIDE])
        while self.now < until_s:
            for _ in range(conducted):
                self._fire(self.pr_s)
            conducted, blocked = cycle()
            for _ in range(blocked):
                self._fire(None)
            if self.complexes[-1][0] + escape_s < self.now + self.pr_s:
                self.complexes.append((self.complexes[-1][0] + escape_s, form))
                self._wait()

    def complete(self, until_s: float) -> None:
        escape_s = max(self.rng.uniform(1.1, 2.2), self.rng.uniform(1.25, 1.6) * self.pp_s)
        form = self.rng.choice([NARROW, WIDE])
        self._fire(self.pr_s)
        while self.complexes[-1][0] < until_s:
            self.complexes.append((self.complexes[-1][0] + escape_s * self.rng.normal(1, 0.008), form))
        self._wait()

    def standstill(self, until_s: float) -> None:
        self._fire(self.pr_s)
        while self.now < until_s:
            self._fire(None)

    def arrest(self, until_s: float) -> None:
        while self.now < until_s:
            self.sinus(self.now + self.rng.uniform(0.1, 4))
            self.now += self.rng.uniform(0.6, 4)

    def junctional(self, until_s: float) -> None:
        self._without_p(
            until_s, self.rng.uniform(max(1.1 * self.pp_s, 0.8), max(1.3 * self.pp_s, 1.7)), NARROW
        )

    def svt(self, until_s: float) -> None:
        self._without_p(until_s, self.rng.uniform(0.27, 0.55), NARROW)

    def ventricular(self, until_s: float) -> None:
        self._without_p(until_s, self.rng.choice([0.33, 0.45, 0.8, 1.4]) * self.rng.uniform(0.9, 1.2), PVC)

    def _without_p(self, until_s: float, rr_s: float, form: int) -> None:
        retrograde_s = self.rng.uniform(0.08, 0.2) if self.rng.random() < 0.25 and rr_s > 0.6 else None
        self._fire(self.pr_s)
        while self.complexes[-1][0] < until_s:
            self.complexes.append((self.complexes[-1][0] + rr_s * self.rng.normal(1, 0.01), form))
            if retrograde_s:
                self.p_waves.append((self.complexes[-1][0] + retrograde_s, RETROGRADE_P))
        self.now = self.complexes[-1][0] + max(0.9 * self.pp_s - self.pr_s, 0.4)

    def af(self, until_s: float) -> None:
        mean_s, scatter = np.exp(self.rng.uniform(np.log(0.12), np.log(1.0))), self.rng.uniform(0.25, 0.6)
        self._conducting(until_s, lambda: 0.28 + mean_s * self.rng.lognormal(0, scatter))

    def flutter(self, until_s: float) -> None:
        ratios = [(2,), (2,), (2,), (3,), (4,), (2, 4), (2, 3, 4), (3, 4, 5), (4, 6)][self.rng.integers(9)]
        jitter_s = 0.003 if len(ratios) == 1 else 0.02
        self._conducting(
            until_s, lambda: self.flutter_s * self.rng.choice(ratios) + self.rng.normal(0, jitter_s)
        )

    def _conducting(self, until_s: float, interval: Callable[[], float]) -> None:
        self._fire(self.pr_s)
        while self.complexes[-1][0] < until_s:
            self.complexes.append((self.complexes[-1][0] + interval(), NARROW))
        self.now = self.complexes[-1][0] + self.pp_s * self.rng.uniform(0.8, 1.8)


BLOCKS = (
    Heart.mobitz_1,
    Heart.mobitz_2,
    Heart.two_to_one,
    Heart.high_grade,
    Heart.complete,
    Heart.standstill,
)
