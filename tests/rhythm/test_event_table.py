import pytest

from tests.rhythm.streams import PAC, PVC, amid_sinus, relabelled, sinus


@pytest.fixture(scope="module")
def findings():
    singles = [part for i in range(150) for part in (("VN", [0.6 - i / 1000, 1.1]), sinus(15))]
    return amid_sinus(PAC, sinus(), *singles, ("N", 2.5), sinus(), ("VVVN", [0.5, 0.5, 0.5, 1.0]))


def test_indexing_agrees_with_iteration(findings):
    table = findings.events
    events = list(table)
    assert table.counts() == {"vt": 1, "pause": 1, "pvc": 150, "pac": 1}
    assert [table[i] for i in range(-len(table), 0)] == table[:] == events
    assert [table.place_of(event) for event in events] == list(range(153))
    with pytest.raises(IndexError):
        table[153]


def test_the_place_of_a_removed_event_is_that_of_the_next_worst(findings):
    gone, following = findings.events[5:7]
    edited = relabelled(findings, [findings.beats.times.searchsorted(gone.start)], "N")
    assert edited.events[edited.events.place_of(gone)] == following


def test_between_finds_an_event_that_began_earlier(findings):
    pause = findings.events[1]
    assert findings.events.between(pause.start + 1, pause.start + 1.1) == [pause]


def test_of_kind_keeps_table_order():
    table = amid_sinus(PAC, sinus(), PVC).events.of_kind("pac", "vt", "pvc")
    assert [event.kind for event in table] == ["pvc", "pac"]
