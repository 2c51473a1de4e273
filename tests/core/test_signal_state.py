import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from scanner.core.signal_state import SPAN_SETS, SignalState, Spikes

SETS = {name: np.array([[10.0 * n, 10.0 * n + 5]]) for n, name in enumerate(SPAN_SETS)}
WHOLE = SignalState(
    60.0, lead_noise=(np.array([[3.0, 40.0]]),), worn=(2.0, 58.0), spikes=Spikes(np.arange(60.0)), **SETS
)


def facts(signal):
    return vars(signal) | {"spikes": signal.spikes.times}


@given(st.lists(st.integers(0, 60), max_size=5))
def test_stretches_join_into_the_whole_wherever_it_was_cut(cuts):
    edges = [0, *sorted(cuts), 60]
    parts = [WHOLE.during(*edges[n : n + 2]) for n in range(len(edges) - 1)]
    np.testing.assert_equal(facts(SignalState.join(parts)), facts(WHOLE))


def test_everything_that_has_a_time_moves():
    later = facts(WHOLE.moved(100))
    assert later.pop("spike_search") == WHOLE.spike_search
    for name, values in later.items():
        np.testing.assert_equal(np.subtract(values, 100), facts(WHOLE)[name], name)
