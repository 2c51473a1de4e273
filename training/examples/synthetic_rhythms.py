"""Synthetic rhythms, for what the databases hold too little of: long runs, slow and fast rates, pacing."""

from dataclasses import dataclass

import numpy as np

MIN_RR_S = 0.23
WIDE = 3  # the form of long ventricular rhythms and of pacing


@dataclass(frozen=True)
class Step:
    rr_s: float  # since the step before
    label: str  # "" for a P wave that is not conducted
    atrium: str  # "sinus", "ectopic", "retrograde", "fibrillating" or "none"
    form: int = 0  # which ventricular form; for a conducted beat, 1 is blocked and 2 aberrant
    p_late_s: float = 0.0  # how much later than usual the P wave falls, against the QRS


class Composer:
    """One synthetic patient, who has a usual rate and a few habits."""

    def __init__(self, rng: np.random.Generator, paced: bool) -> None:
        self.rng = rng
        self.steps: list[Step] = []
        self.usual_s = float(np.exp(rng.uniform(np.log(0.42), np.log(1.4)))) if rng.random() < 0.88 else 2.0
        self.base_s = self.usual_s
        self.breathing = rng.choice([0.005, 0.01, 0.03, 0.06, 0.12]) * rng.uniform(0.5, 1.4)
        self.unsteadiness = rng.choice([0.005, 0.01, 0.01, 0.02, 0.04])
        self.breath_s = rng.uniform(3.5, 9)
        self.clock_s = 0.0
        self.v_coupling_s = rng.uniform(0.5, 0.85, 3) * min(self.usual_s, 0.9)
        self.s_rr_s = rng.uniform(0.35, 0.75) * min(self.usual_s, 1.2)
        self.reset = rng.uniform(1.0, 1.2)  # the cycle after a PAC, over the usual one
        self.retrograde = rng.choice([0, 0, 0.3, 0.9])  # the share of PVCs that reach the atria
        self.paced_rr_s = rng.uniform(0.65, 1.1)
        self.aberrancy = rng.choice([0, 0.15, 0.5, 0.8])  # the share of early conducted beats
        self.after_pauses = rng.random() < 0.25  # it is aberrant after a long cycle too
        self.fuses = rng.random() < 0.4
        self.blocked = False  # in a bundle branch
        self.rest = rng.choice([1.5, 6, 25, 60])
        habits = [self.pacs, self.s_run, self.pvcs, self.v_run, self.block, self.fibrillation, self.surge]
        habits += [self.arousal, self.bundle_block, self.idioventricular, self.junctional, self.mobitz]
        shares = [4, 2.5, 4, 1.6, 0.8, 0.25, 0.15, 0.6, 0.7, 0.3, 0.4, 0.7]
        weights = rng.dirichlet(np.full(len(habits), 0.4)) * shares + 1e-9
        if paced:
            habits, weights = [self.pacing, self.pvcs], np.array([1, rng.uniform(0, 0.5)])
            self.usual_s = self.base_s = self.paced_rr_s * rng.uniform(0.8, 0.98)
        elif self.usual_s > 1.3 and rng.random() < 0.6:
            habits, weights, self.rest = [self.brady_tachy, self.s_run], np.array([1, 0.05]), 0.7
        elif rng.random() < 0.18:
            sustained = self.sustained_vt if rng.random() < 0.45 else self.sustained_svt
            habits, weights, self.rest = [sustained, self.pvcs, self.pacs], np.array([1, 1, 0.5]), 40
            self.aberrancy = 0
        elif rng.random() < 0.15:
            habits, weights, self.rest = [self.fibrillation], np.ones(1), 0.01
        self.habits, self.probabilities = habits, weights / weights.sum()

    def compose(self, duration_s: float) -> list[Step]:
        while self.clock_s < duration_s:
            for _ in range(int(self.rng.exponential(self.rest))):
                self.sinus()
            self.habits[self.rng.choice(len(self.habits), p=self.probabilities)]()
        return self.steps

    def add(self, rr_s: float, label: str, atrium: str, form: int = 0, p_late_s: float = 0.0) -> None:
        if label in ("N", "S"):
            early = len(self.steps) > 0 and rr_s < min(0.75 * self.steps[-1].rr_s, 0.66)
            late = self.after_pauses and atrium == "sinus" and rr_s > 1.3 * self.base_s
            form = 2 if (early or late) and self.rng.random() < self.aberrancy else int(self.blocked)
        self.steps.append(Step(max(rr_s, MIN_RR_S), label, atrium, form, p_late_s))
        self.clock_s += self.steps[-1].rr_s

    def jitter(self, share: float) -> float:
        return float(np.exp(self.rng.normal(0, share)))

    def sinus_rr_s(self) -> float:
        self.base_s *= self.jitter(0.012) * (self.usual_s / self.base_s) ** 0.01
        return float(self.base_s * (1 + self.breathing * np.sin(2 * np.pi * self.clock_s / self.breath_s)))

    def sinus(self, stretch: float = 1.0) -> None:
        self.add(self.sinus_rr_s() * stretch * self.jitter(self.unsteadiness), "N", "sinus")

    def bundle_block(self) -> None:
        self.blocked = not self.blocked
        for _ in range(self.rng.choice([1, 3, 10, 60])):
            self.sinus()

    def pacs(self) -> None:
        between = self.rng.integers(1, 3)
        for _ in range(self.rng.choice([1, 1, 1, 1, 4, 15, 60])):
            self.add(min(self.s_rr_s * 1.2 * self.jitter(0.06), 0.92 * self.sinus_rr_s()), "S", "ectopic")
            for n in range(between):
                self.sinus(self.reset * self.jitter(0.04) if n == 0 else 1)

    def s_run(self, length: int = 0, recovery: float = 1.5) -> None:
        rr_s = min(self.s_rr_s * self.jitter(0.08), 0.75 * self.base_s)
        unevenness = self.rng.choice([0.01, 0.03, 0.07])
        length = length or self.rng.choice(
            [2, 3, 4, 6, 10, 20, 50, 120, 500], p=[0.2] * 3 + [0.07] * 5 + [0.05]
        )
        length = min(length, 20) if rr_s > 0.56 else length
        slowing, with_pvcs = self.rng.uniform(-0.1, 0.25), length > 20 and self.rng.random() < 0.3
        for n in range(length):
            now_s = min(rr_s * (1 + slowing * n / length), 0.78 * self.base_s) * self.jitter(unevenness)
            if with_pvcs and self.rng.random() < 0.05:
                self.add(0.85 * now_s, "V", "none")
                now_s *= 1.15
            self.add(now_s, "S", "ectopic")
        self.sinus(self.rng.uniform(1.0, recovery))

    def brady_tachy(self) -> None:
        self.s_run(
            int(self.rng.geometric(0.28)), recovery=self.rng.choice([1.1, 1.4, 2.2], p=[0.6, 0.3, 0.1])
        )

    def pvcs(self) -> None:
        form, between = int(self.rng.choice(3, p=[0.7, 0.2, 0.1])), self.rng.integers(1, 3)
        for _ in range(self.rng.choice([1, 1, 1, 5, 30])):
            if self.fuses and self.rng.random() < 0.4:
                self.fusion(form)
                if self.rng.random() < 0.6:
                    self.sinus(1.05)
                    continue
            coupling_s = min(self.v_coupling_s[form] * self.jitter(0.05), 0.95 * self.base_s)
            cycle_s = self.sinus_rr_s()
            if self.rng.random() < self.retrograde and cycle_s - coupling_s > 0.3:
                self.add(coupling_s, "V", "retrograde", form, 0.32)
                self.sinus(min(self.reset + 0.3 / cycle_s, 2 - coupling_s / cycle_s))
            elif cycle_s - coupling_s > 0.3 and self.rng.random() < 0.4:
                slowed_s = self.rng.uniform(0.02, 0.14)
                self.add(coupling_s, "V", "none", form)
                self.add(cycle_s - coupling_s + slowed_s, "N", "sinus", p_late_s=-slowed_s)
                self.sinus(1 - slowed_s / cycle_s)
            else:
                self.add(coupling_s, "V", "sinus", form, cycle_s - coupling_s)
                self.sinus(2 - coupling_s / cycle_s)
            for _ in range(between - 1):
                self.sinus()

    def fusion(self, form: int) -> None:
        early_s = self.rng.uniform(0, 0.05)
        self.add(self.sinus_rr_s() - early_s, "F", "sinus", form, early_s)

    def v_run(self) -> None:
        rr_s = min(self.rng.choice([self.rng.uniform(0.25, 0.45), self.rng.uniform(0.4, 0.9)]), self.base_s)
        form, mixed = int(self.rng.integers(3)), self.rng.random() < 0.25
        unevenness = self.rng.choice([0.03, 0.06, 0.15])
        if self.fuses and self.rng.random() < 0.4:
            self.fusion(form)
        for n in range(self.rng.choice([2, 3, 4, 7, 15, 40, 150], p=[0.4, 0.2, 0.15, 0.1, 0.08, 0.05, 0.02])):
            now = int(self.rng.integers(3)) if mixed else form
            now_s = rr_s * self.jitter(unevenness) if n else max(rr_s, self.v_coupling_s[form])
            self.add(now_s, "V", "none", now)
        self.sinus(self.rng.uniform(1.0, 1.6))

    def sustained_vt(self) -> None:
        rr_s = min(self.rng.uniform(0.26, 0.56), 0.8 * self.base_s)
        unevenness = self.rng.choice([0.003, 0.01, 0.03])
        for _ in range(self.rng.choice([40, 150, 400, 1000])):
            self.add(rr_s * self.jitter(unevenness), "V", "none", WIDE)
        self.sinus(self.rng.uniform(1.0, 2))

    def sustained_svt(self) -> None:
        self.s_rr_s = self.rng.uniform(0.28, 0.52)
        self.s_run(self.rng.choice([40, 150, 400, 1000]))

    def idioventricular(self) -> None:
        rr_s = max(self.base_s * self.rng.uniform(0.85, 1.5), 0.6)
        unevenness = self.rng.choice([0.004, 0.012, 0.03])
        for _ in range(self.rng.choice([3, 6, 10, 20, 40, 120])):
            self.add(rr_s * self.jitter(unevenness), "V", "none", WIDE)
        self.sinus()

    def junctional(self) -> None:
        """Escape beats, which are not premature; a premature junctional beat; or a junctional tachycardia."""
        kind, atrium = self.rng.random(), self.rng.choice(["none", "retrograde"])
        if kind < 0.6:
            rr_s = max(self.base_s * self.rng.uniform(1.05, 1.7), 0.9)
            for _ in range(self.rng.choice([1, 1, 2, 4, 12])):
                self.add(rr_s * self.jitter(0.015), "N", atrium, p_late_s=0.1)
        else:
            rr_s = min(self.s_rr_s * 1.2, 0.8 * self.base_s)
            for _ in range(self.rng.choice([1, 1, 1, 1, 8, 40])):
                self.add(rr_s * self.jitter(0.02), "S", atrium, p_late_s=0.1)
        self.sinus(self.reset)

    def block(self) -> None:
        if self.rng.random() < 0.4:
            for _ in range(self.rng.choice([1, 1, 1, 2, 2, 5, 12, 40])):
                self.add(self.sinus_rr_s(), "", "sinus")
            self.sinus()
        elif self.rng.random() < 0.5:
            self.sinus(self.rng.choice([2, 2, 3, 4, 8, 25]) * self.rng.uniform(0.8, 1.3))
        else:
            self.add(self.base_s * self.rng.uniform(1.3, 2.4), "V", "none", int(self.rng.integers(2, 4)))
        for _ in range(3):
            self.sinus()

    def mobitz(self) -> None:
        """Second-degree block, beside which the beats that conduct look early."""
        growth_s, conducted = (
            self.rng.choice([0, self.rng.uniform(0.05, 0.2)]),
            self.rng.choice([1, 2, 2, 3, 5]),
        )
        for _ in range(self.rng.choice([2, 5, 12, 30])):
            longer_s = growth_s * (1 - 0.5 ** np.arange(conducted + (self.rng.random() < 0.2)))
            for own_s, more_s in zip(longer_s, np.diff(longer_s, prepend=0), strict=True):
                self.add(self.sinus_rr_s() + more_s, "N", "sinus", p_late_s=-own_s)
            self.add(self.sinus_rr_s() - longer_s[-1], "", "sinus")
        self.sinus()

    def fibrillation(self) -> None:
        mean_s, spread = self.rng.uniform(0.42, 1.1), self.rng.uniform(0.14, 0.28)
        ectopy = self.rng.choice([0.01, 0.04, 0.15])
        for _ in range(self.rng.integers(80, 400)):
            if self.rng.random() < ectopy:
                form = int(self.rng.choice(3, p=[0.6, 0.25, 0.15]))
                for _ in range(self.rng.choice([1, 1, 1, 1, 2, 2, 4])):
                    self.add(self.v_coupling_s[form] * self.jitter(0.07), "V", "fibrillating", form)
            self.add(max(mean_s * self.jitter(spread), 0.29), "N", "fibrillating")
        self.sinus(1.2)

    def surge(self) -> None:
        """Sinus tachycardia, which unlike a run starts and ends by degrees."""
        depth = self.rng.uniform(0.26, 0.6) / self.base_s
        for phase in np.linspace(0, np.pi, self.rng.integers(40, 300)):
            self.sinus(min(depth, 1) ** np.sin(phase))

    def arousal(self) -> None:
        """The sinus rate climbs within a few beats, as on waking, and falls back in its own time."""
        depth = max(self.rng.uniform(0.55, 0.85), 0.5 / self.base_s)
        rise, fall = (np.linspace(0, 1, self.rng.integers(4, most)) for most in (10, 30))
        for share in (*rise, *np.ones(self.rng.choice([0, 5, 30, 200])), *fall[::-1]):
            self.sinus(min(depth, 1) ** share)

    def pacing(self) -> None:
        tracking = self.rng.random() < 0.2
        for _ in range(self.rng.choice([1, 3, 10, 60, 300])):
            rr_s = self.sinus_rr_s() if tracking else self.paced_rr_s * self.jitter(0.012)
            self.add(rr_s, "P", "sinus" if tracking else "none", WIDE)
