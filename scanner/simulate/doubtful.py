"""Planted stretches that are hard to read: events under noise, and a recorder that nobody wears."""

from scanner.core.signal_state import BEAT_GUARD_S
from scanner.simulate import planting
from scanner.simulate.composer import Composer
from scanner.simulate.textures import Overlay

_CLEAR_S = 0.5  # from an R peak to where its beat is over


def possible_pause(c: Composer, seconds: float) -> None:
    """A sinus arrest, with noise in both leads that could hide small beats."""
    planting.pause(c, seconds)
    pause = c.planted.pop()
    c.plant("possible_pause", pause.start, pause.end)
    _bury(c, pause.start + BEAT_GUARD_S, pause.end - BEAT_GUARD_S, 0.16)


def possible_vt(c: Composer, seconds: float) -> None:
    """VT, with noise in both leads that is nearly as large as its complexes."""
    planting.vt(c, seconds)
    run = c.planted.pop()
    c.plant("possible_vt", run.start, run.end)
    _bury(c, run.start - 0.3, run.end + 0.3, 0.75)


def hook_up(c: Composer, seconds: float) -> None:
    """A flat line from the start of the recording; then hum and knocks for so long; then the patient."""
    start = c.now
    c.sinus_for(seconds)
    c.worn = (c.now + _CLEAR_S, c.worn[1])
    _handle(c, start, c.worn[0])


def removal(c: Composer, seconds: float) -> None:
    """Hum and knocks for so long, and then a flat line to the end of the recording."""
    c.worn = (c.worn[0], c.now + _CLEAR_S)
    _handle(c, c.worn[1], c.now + seconds)


def _bury(c: Composer, start: float, end: float, rms_mv: float) -> None:
    c.overlays.append(Overlay("motion", start, end, (rms_mv, 0.85 * rms_mv), fade_s=0.2))
    c.overlays.append(Overlay("muscle", start, end, (0.4 * rms_mv, 0.35 * rms_mv), fade_s=0.2))
    c.plant("unreadable", start, end)


def _handle(c: Composer, start: float, end: float) -> None:
    """Loose leads pick up the mains, and are knocked about. The two overlap in the middle third."""
    third_s = (end - start) / 3
    c.overlays.append(Overlay("hum", start, end - third_s, (0.5, 0.3)))
    c.overlays.append(Overlay("knocks", start + third_s, end, (0.25, 0.2)))
    c.plant("unworn", start, end)
