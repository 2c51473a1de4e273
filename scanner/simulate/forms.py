"""The waveforms that simulated beats are drawn from, in leads II and V1."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from scanner.core.types import Array

LEAD_NAMES = ("II", "V1")
TABLE_POINTS = 512
QRS_SPAN_S = (-0.14, 0.16)  # around the R peak; a QRS table covers this
P_SPAN_S = 0.30  # a P table runs from the wave's onset through atrial repolarisation
T_LEAD_S = 0.03  # repolarisation starts this long before the J point
T_REACH = 1.5  # a T table runs this far, where the T end is 1, to hold the U wave

Corners = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Form:
    """A QRS as corners (ms from the R peak, mV) per lead, with the T wave that follows it."""

    label: str
    onset_ms: float
    offset_ms: float
    corners: tuple[Corners, Corners]
    t_mv: tuple[float, float]
    rounding_ms: float = 3.0
    subtype: str = ""

    @property
    def spike_s(self) -> float:
        """How long before the R peak the ventricular spike of a paced beat comes: at its QRS onset."""
        return -self.onset_ms / 1000

    @property
    def sloping_st(self) -> bool:
        """Where the left ventricle is activated late, the ST segment runs straight into the T wave."""
        return self.offset_ms - self.onset_ms >= 120 and self.onset_ms < -50


_NARROW: tuple[Corners, Corners] = (
    ((-28, -0.11), (-16, 0.42), (0, 1.62), (12, 0.45), (24, -0.34), (36, -0.10)),
    ((-22, 0.27), (-8, -0.12), (10, -1.02), (28, -0.26)),
)

FORMS = {
    "normal": Form("N", -42, 48, _NARROW, (0.34, 0.14)),
    "pac": Form("S", -42, 48, _NARROW, (0.32, 0.14)),
    "rbbb": Form(
        "N", -42, 96,
        (
            ((-28, -0.10), (-16, 0.40), (0, 1.45), (14, 0.30), (30, -0.36), (56, -0.40), (76, -0.24)),
            ((-22, 0.26), (-8, -0.08), (8, -0.62), (28, 0.10), (48, 0.62), (68, 0.48)),
        ),
        (0.31, -0.16), 3.5, "bundle_branch",
    ),
    "lbbb": Form(
        "N", -62, 86,
        (
            ((-38, 0.40), (-22, 0.92), (-12, 0.86), (0, 1.18), (32, 0.90), (60, 0.14)),
            ((-50, 0.09), (-28, -0.70), (-4, -1.55), (30, -1.00), (62, -0.16)),
        ),
        (-0.28, 0.48), 4.0, "bundle_branch",
    ),
    "pvc": Form(  # from the right ventricular outflow tract: tall in II, deep in V1
        "V", -72, 80,
        (
            ((-48, 0.30), (-22, 1.45), (0, 2.30), (22, 1.62), (36, 1.20), (62, 0.05)),
            ((-56, 0.10), (-34, -0.45), (-6, -1.75), (20, -1.38), (54, -0.22)),
        ),
        (-0.62, 0.58), 6.0,
    ),
    "pvc2": Form(  # from the inferior left ventricle: deep in II, tall and notched in V1
        "V", -70, 88,
        (
            ((-52, 0.20), (-32, -0.30), (0, -1.70), (28, -1.15), (62, -0.16)),
            ((-44, 0.28), (-10, 1.35), (12, 0.85), (32, 1.00), (66, 0.06)),
        ),
        (0.56, -0.44), 6.0,
    ),
    "pvc3": Form(  # from the left ventricular base: biphasic in II, upright in V1
        "V", -60, 102,
        (
            ((-36, 0.30), (0, 1.25), (22, 0.15), (46, -1.05), (78, -0.30)),
            ((-38, -0.18), (-10, 0.45), (22, 1.15), (54, 0.55), (82, 0.02)),
        ),
        (0.42, -0.40), 6.0,
    ),
    "fusion": Form(
        "F", -56, 58,
        (
            ((-34, 0.16), (-16, 0.95), (0, 1.90), (16, 0.85), (34, 0.20)),
            ((-32, 0.08), (-12, -0.60), (6, -1.32), (32, -0.48)),
        ),
        (-0.12, 0.32), 4.0,
    ),
    "paced": Form(
        "P", -76, 92,
        (
            ((-56, -0.22), (-28, -0.85), (0, -1.35), (30, -1.05), (66, -0.18)),
            ((-54, -0.12), (-22, -0.72), (6, -1.10), (38, -0.70), (70, -0.08)),
        ),
        (0.50, 0.40), 6.0,
    ),
    "paced_fusion": Form(
        "P", -56, 62,
        (
            ((-36, -0.20), (-18, -0.05), (0, 0.72), (16, -0.30), (32, -0.62), (48, -0.20)),
            ((-34, -0.05), (-12, -0.48), (8, -1.06), (34, -0.45)),
        ),
        (0.42, 0.27), 4.0, "paced_fusion",
    ),
}  # fmt: skip
FORMS["atrial_paced"] = replace(FORMS["normal"], subtype="atrial_paced")
FORMS["dual_paced"] = replace(FORMS["paced"], subtype="dual_paced")
FORM_NAMES = tuple(FORMS)

NO_P, SINUS_P, ECTOPIC_P, FLUTTER_WAVE, PACED_P = range(5)
FLUTTER_CYCLE_S = 60 / 290
# One turn of typical flutter. In II a slow fall, a steeper one and a quick rise; in V1 an upright wave.
_FLUTTER: tuple[Corners, Corners] = (
    ((25, -0.035), (62, -0.15), (78, -0.13), (118, 0.11), (136, 0.115)),
    ((20, -0.025), (52, -0.02), (88, 0.12), (126, -0.015), (180, -0.025)),
)


def form_number(name: str) -> int:
    if name not in FORMS:
        raise ValueError(f"unknown beat form {name!r}; the forms are {', '.join(FORMS)}")
    return FORM_NAMES.index(name)


def per_form(attribute: str) -> Array:
    """One attribute of every form, to be indexed by form number."""
    return np.array([getattr(form, attribute) for form in FORMS.values()])


@cache
def qrs_tables() -> Array:
    """(forms, leads, points) over QRS_SPAN_S."""
    ms = np.linspace(*QRS_SPAN_S, TABLE_POINTS) * 1000
    tables = np.empty((len(FORMS), 2, TABLE_POINTS), np.float32)
    for table, form in zip(tables, FORMS.values(), strict=True):
        window = _bell(ms - ms.mean(), 0, form.rounding_ms)
        for lead, corners in enumerate(form.corners):
            x, y = np.array([(form.onset_ms, 0), *corners, (form.offset_ms, 0)]).T
            table[lead] = np.convolve(np.interp(ms, x, y), window / window.sum(), "same")
    return tables


@cache
def t_tables() -> Array:
    """(forms, leads, points): ST segment, T wave and U wave. T rises more slowly than it falls."""
    u = np.linspace(0, T_REACH, TABLE_POINTS)
    tables = np.empty((len(FORMS), 2, TABLE_POINTS), np.float32)
    for table, form in zip(tables, FORMS.values(), strict=True):
        if form.sloping_st:
            wave = 0.72 * _bell(u, 0.66, np.where(u < 0.66, 0.20, 0.14)) + 0.28 * _plateau(u)
        else:
            wave = 0.93 * _bell(u, 0.75, np.where(u < 0.75, 0.145, 0.10)) + 0.07 * _plateau(u)
            wave += 0.05 * _bell(u, 1.24, 0.08)
        table[:] = np.outer(form.t_mv, wave * _ramp(u, 0, 0.1))
    return tables


@cache
def st_table() -> Array:
    """(1, leads, points): a shift of 1 mV from the J point to the top of the T wave."""
    return np.tile(_plateau(np.linspace(0, T_REACH, TABLE_POINTS)), (1, 2, 1)).astype(np.float32)


@cache
def p_tables() -> Array:
    """(kinds, leads, points). Each P wave is the right atrium's wave and then the left's."""
    ms = np.linspace(0, P_SPAN_S * 1000, TABLE_POINTS)
    right, left, recovery = _bell(ms, 40, 16), _bell(ms, 70, 15), _bell(ms, 190, 40)
    tables = np.zeros((5, 2, TABLE_POINTS))
    tables[SINUS_P] = 0.115 * right + 0.095 * left - 0.012 * recovery, 0.07 * right - 0.055 * left
    tables[ECTOPIC_P] = -0.10 * right - 0.06 * left + 0.008 * recovery, 0.03 * right + 0.07 * left
    late = _bell(ms, 85, 18)
    tables[PACED_P] = 0.08 * right + 0.07 * late, -0.05 * right - 0.03 * late
    window = _bell(ms - ms.mean(), 0, 5)
    for lead, corners in enumerate(_FLUTTER):
        x, y = np.array([(0, 0), *corners, (FLUTTER_CYCLE_S * 1000, 0)]).T
        tables[FLUTTER_WAVE, lead] = np.convolve(np.interp(ms, x, y), window / window.sum(), "same")
    return (tables * _ramp(ms, 0, 10)).astype(np.float32)


def p_peaks_s() -> Array:
    """For each kind of P wave, the time from its onset to its peak in the first lead."""
    return np.abs(p_tables()[:, 0]).argmax(axis=1) * P_SPAN_S / (TABLE_POINTS - 1)


def _bell(x: Array, centre: float, width: float | Array) -> Array:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


def _ramp(x: Array, start: float, end: float) -> Array:
    return 0.5 - 0.5 * np.cos(np.pi * np.clip((x - start) / (end - start), 0, 1))


def _plateau(u: Array) -> Array:
    return _ramp(u, 0, 0.1) * (1 - _ramp(u, 0.65, 1.0))
