from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from scanner.analysis.pipeline import Analysis
from scanner.core.p_waves import PWaves
from scanner.ingest.recording import DiaryEntry, Lead, Patient
from scanner.simulate.day import simulate
from scanner.study.study import Study


@pytest.fixture(scope="session")
def simulation():
    return simulate(0, 1800)


@pytest.fixture
def make_study(simulation):
    """Half an hour with every kind of event, from the simulator's truth, in a recording changed at will."""

    def make(signal=None, **changes):
        beats = simulation.truth.beats
        st_uv = np.zeros((len(beats), 2))
        st_uv[beats.between(1100, 1300), 1] = -250
        p = simulation.truth.p_waves
        analysis = Analysis(
            (0, 1),
            beats.replace(st_uv=st_uv, st_slope_uv_s=0 * st_uv),
            signal or simulation.truth.signal,
            PWaves(p.times, p.onsets, np.ones(len(p), np.float32), p.sinus.astype(np.float32)),
        )
        return Study.from_analysis(replace(simulation.recording, **changes), analysis)

    return make


@pytest.fixture
def study(make_study):
    return make_study(
        name="Secret file",
        simulated=False,
        leads=(Lead("II", step_mv=0.0025), Lead("=V1", step_mv=0.0025)),
        start=datetime(2023, 12, 31, 23, 45, 0, 500000),
        patient=Patient("Secret Pätient", "Secret-1", date(1951, 5, 2), "F", *["Secret"] * 4),
        diary=(DiaryEntry(130.0, "Secret\x14 头晕"),),
        warnings=("Secret.dat is short.",),
    )
