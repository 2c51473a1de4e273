from scanner.core.parallel import cut, ordered_map


def test_pieces_cover_the_recording_and_come_back_in_order(monkeypatch):
    assert cut(10, 100) == [(0, 10)]
    assert cut(240, 100) == [(0, 100), (100, 240)]
    monkeypatch.setenv("SCANNER_THREADS", "3")
    assert list(ordered_map(abs, range(0, -40, -1))) == list(range(40))
