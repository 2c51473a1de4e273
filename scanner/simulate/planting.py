"""The planted episodes, but for those of `av_block` and `supraventricular`.

Each writes its beats at the composer's present time and records what it planted.
"""

import numpy as np

from scanner.simulate.composer import PAC_COUPLING, Composer, pvc_coupling_s
from scanner.simulate.forms import LEAD_NAMES, SINUS_P
from scanner.simulate.textures import Overlay

ST_RAMP = 0.2  # the share of an ST episode over which it builds, and again over which it fades
_R_ON_T_S = 0.315


def pvc(c: Composer, seconds: float) -> None:
    time = c.pvc()
    c.plant("pvc", time, time)


def pac(c: Composer, seconds: float) -> None:
    (time,) = c.atrial([PAC_COUPLING * c.rr_s])
    c.plant("pac", time, time)


def interpolated_pvc(c: Composer, seconds: float) -> None:
    rr_s = c.rr_s
    (time,) = c.run([0.49], "pvc")
    c.run([rr_s - 0.49 + 0.03], "normal", SINUS_P)  # concealed conduction delays the next beat a little
    c.plant("interpolated_pvc", time, time)


def r_on_t(c: Composer, seconds: float) -> None:
    (time,) = c.run([_R_ON_T_S], "pvc2")
    c.blocked_p(np.array([time - _R_ON_T_S + c.rr_s]))
    c.run([2 * c.rr_s - _R_ON_T_S], "normal", SINUS_P)
    c.plant("r_on_t", time, time)


def pvc_couplet(c: Composer, seconds: float) -> None:
    c.plant("pvc_couplet", *c.ventricular([pvc_coupling_s(c.rr_s), 0.43]))


def pac_couplet(c: Composer, seconds: float) -> None:
    c.plant("pac_couplet", *c.atrial([PAC_COUPLING * c.rr_s, 0.62 * c.rr_s]))


def bigeminy(c: Composer, seconds: float) -> None:
    times = [c.pvc() for _ in range(int(seconds / (2 * c.rr_s)))]
    c.plant("bigeminy", times[0], times[-1])


def trigeminy(c: Composer, seconds: float) -> None:
    times = []
    for _ in range(int(seconds / (3 * c.rr_s))):
        times.append(c.pvc())
        c.sinus(1)
    c.plant("trigeminy", times[0], times[-1])


def frequent_pvcs(c: Composer, seconds: float) -> None:
    _scattered_pvcs(c, seconds, "frequent_pvcs", ("pvc",))


def multiform_pvc(c: Composer, seconds: float) -> None:
    _scattered_pvcs(c, seconds, "multiform_pvc", ("pvc", "pvc2", "pvc3"))


def vt(c: Composer, seconds: float) -> None:
    rr_s = _run_intervals(c, seconds, 168, pvc_coupling_s(c.rr_s))
    c.plant("vt", *c.ventricular(rr_s, "pvc2")[[0, -1]])


def slow_ventricular_run(c: Composer, seconds: float) -> None:
    rr_s = _run_intervals(c, seconds, 78, 0.74)
    c.plant("slow_ventricular_run", *c.ventricular(rr_s, "pvc3")[[0, -1]])


def svt(c: Composer, seconds: float) -> None:
    c.plant("svt", *c.atrial(_run_intervals(c, seconds, 156, 0.6 * c.rr_s))[[0, -1]])


def pac_run(c: Composer, seconds: float) -> None:
    c.plant("pac_run", *c.atrial(_run_intervals(c, seconds, 90, 0.66))[[0, -1]])


def ventricular_escape(c: Composer, seconds: float) -> None:
    (time,) = c.run([1.72], "pvc3")
    c.run([1.15 * c.rr_s], "normal", SINUS_P)
    c.plant("ventricular_escape", time, time)


def missed_beat(c: Composer, seconds: float) -> None:
    """Sinoatrial exit block: one whole cycle is missing, P wave and all."""
    start = c.now
    c.run([2 * c.rr_s], "normal", SINUS_P)
    c.plant("missed_beat", start, c.now)


def pause(c: Composer, seconds: float) -> None:
    _sinus_arrest(c, seconds, "pause")


def asystole(c: Composer, seconds: float) -> None:
    _sinus_arrest(c, seconds, "asystole")


def bradycardia(c: Composer, seconds: float) -> None:
    _sinus_stretch(c, seconds, "bradycardia")


def tachycardia(c: Composer, seconds: float) -> None:
    _sinus_stretch(c, seconds, "tachycardia")
    c.overlays.append(Overlay("muscle", c.now - seconds, c.now, (0.025, 0.018), fade_s=10))


def qrs_widening(c: Composer, seconds: float) -> None:
    """Right bundle branch block that comes and goes with the rate."""
    _sinus_stretch(c, seconds, "qrs_widening", form="rbbb")


def st_depression(c: Composer, seconds: float) -> None:
    _sinus_stretch(c, seconds, "st_depression", lead=LEAD_NAMES[0])
    c.st_shifts.append((c.now - seconds, c.now, (-0.23, -0.03)))


def st_elevation(c: Composer, seconds: float) -> None:
    _sinus_stretch(c, seconds, "st_elevation", lead=LEAD_NAMES[1])
    c.st_shifts.append((c.now - seconds, c.now, (-0.03, 0.27)))


def vf(c: Composer, seconds: float) -> None:
    """A PVC on the T wave starts fibrillation, which stops by itself."""
    (trigger,) = c.run([_R_ON_T_S], "pvc2")
    start, end = trigger + 0.15, trigger + 0.15 + seconds
    c.overlays.append(Overlay("vf", start, end, (0.50, 0.38), fade_s=0.15))
    c.plant("vf", start, end)
    c.run([end + 0.9 - c.now], "normal", SINUS_P)


def unreadable(c: Composer, seconds: float) -> None:
    start = c.now
    c.sinus_for(seconds)
    c.overlays.append(Overlay("motion", start, c.now, (1.3, 1.1)))
    c.overlays.append(Overlay("muscle", start, c.now, (0.55, 0.5)))
    c.plant("unreadable", start, c.now)


def electrodes_off(c: Composer, seconds: float) -> None:
    start = c.now + 0.55
    c.sinus_for(seconds)
    c.gaps.append((start, c.now + 0.5))
    c.plant("unreadable", *c.gaps[-1])


def _run_intervals(c: Composer, seconds: float, rate_bpm: float, coupling_s: float) -> list[float]:
    """A run that warms up over its first beats."""
    count = max(round(seconds * rate_bpm / 60), 2)
    warming = 1 + 0.06 * np.exp(-np.arange(count) / 2)
    return [coupling_s, *(60 / rate_bpm * warming + c.rng.normal(0, 0.005, count))]


def _scattered_pvcs(c: Composer, seconds: float, kind: str, names: tuple[str, ...]) -> None:
    times: list[float] = []
    end = c.now + seconds
    while c.now < end:
        times.append(c.pvc(names[len(times) % len(names)]))
        c.sinus(int(c.rng.integers(3, 7)))
    c.plant(kind, times[0], times[-1])


def _sinus_arrest(c: Composer, seconds: float, kind: str) -> None:
    c.run([seconds], "normal", SINUS_P)
    c.plant(kind, c.now - seconds, c.now, cause="sinus arrest")
    c.run(c.rr_s * np.array([1.22, 1.12, 1.05]), "normal", SINUS_P)


def _sinus_stretch(
    c: Composer, seconds: float, kind: str, form: str = "normal", lead: str | None = None
) -> None:
    start = c.now
    c.sinus_for(seconds, form)
    c.plant(kind, start, c.now, lead=lead)
