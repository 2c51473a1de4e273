import json
import signal
import subprocess

import numpy as np
import pytest

import scanner
from scanner.monitor import sources
from tests.cli.records import COMMAND, start, wait_for, write_record
from tests.study.helpers import ROOT


def lines_of(text, kind):
    return [line for line in map(json.loads, text.splitlines()) if line["type"] == kind]


def until(process, wanted):
    return next(line for line in map(json.loads, process.stdout) if wanted(line))


def as_text(header):
    steps = np.fromfile(header.with_suffix(".dat"), "<i2").reshape(-1, 2)
    return "".join(f"{one / 200},{other / 200}\n" for one, other in steps.tolist())


def test_a_replay_prints_beats_and_alarms_and_leaves_a_study(command, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "WATCHED_S", 0.0)
    monkeypatch.chdir(tmp_path)
    status, out, _ = command("monitor", write_record(tmp_path / "a.hea", 6), "--headless", "--speed", 1000)
    (alarm,), (end,) = lines_of(out, "alarm"), lines_of(out, "end")
    assert (status, alarm["kind"], alarm["level"]) == (0, "asystole", "red")
    assert alarm["strip"][0] < alarm["time"] < alarm["at"] < 30
    with scanner.open_study(end["study"]) as study:
        told = [beat["time"] for beat in lines_of(out, "beat") if beat["time"] > 5]
        np.testing.assert_allclose(told, study.beats.times[study.beats.times > 5], atol=0.02)
        assert study.path.parent == tmp_path.resolve() and study.start.hour == 9


def test_a_replay_keeps_to_its_speed(record, monkeypatch):
    now = [100.0]
    monkeypatch.setattr(sources.time, "monotonic", lambda: now[0])
    source = sources.open_file(record, 4.0, False, None)
    assert source.read() is None
    now[0] += 0.5
    assert source.read().shape == (2, 500) and source.read() is None


def test_the_end_of_standard_input_is_a_stream_that_stopped(record, tmp_path):
    words = [*COMMAND, "monitor", "-", "--fs", "250", "--headless", "--out", str(tmp_path / "a.holter")]
    done = subprocess.run(words, input=as_text(record), text=True, capture_output=True, cwd=ROOT, check=True)
    assert [line["kind"] for line in lines_of(done.stdout, "alarm")] == ["stream_stopped"]
    assert [line["label"] for line in lines_of(done.stdout, "beat")].count("V") == 1


def test_after_a_kill_the_study_lacks_less_than_five_seconds(record, tmp_path):
    words = [*COMMAND, "monitor", "-", "--fs", "250", "--headless", "--out", str(tmp_path / "a.holter")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(words, text=True, cwd=ROOT, **pipes) as process:
        process.stdin.write(as_text(record))
        process.stdin.flush()
        told = until(process, lambda line: line.get("at", 0) > 30)
        process.kill()
    with scanner.open_study(tmp_path / "a.holter") as study:
        assert study.recording.duration_s > told["at"] - 5 and "V" in study.beats.labels
        study.relabel(3, "S")


def test_a_growing_file_is_followed_and_alarms_when_it_stops(record, tmp_path):
    data, out = record.with_suffix(".dat"), tmp_path / "a.holter"
    whole = data.read_bytes()
    data.write_bytes(whole[:20_001])
    with start("monitor", record, "--headless", "--out", out) as process:
        try:
            wait_for(out.exists)
            with data.open("ab") as file:
                file.write(whole[20_001:])
            alarm = until(process, lambda line: line["type"] == "alarm")
            assert (alarm["kind"], alarm["at"]) == ("stream_stopped", pytest.approx(len(whole) / 1000))
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait() == 0
    with scanner.open_study(out) as study:
        assert study.recording.length == len(whole) // 4


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["-"], "--fs"),
        (["nothing.hea"], "does not exist"),
        (["pvc.hea", "--leads", "V9"], "no ECG lead"),
        (["pvc.hea", "--out", "pvc.dat", "--force"], "never replaced"),
    ],
)
def test_refusals_name_the_cause_and_write_nothing(command, record, monkeypatch, words, cause):
    monkeypatch.chdir(record.parent)
    status, out, error = command("monitor", "--headless", *words)
    assert (status, out, error.count("\n")) == (1, "", 1) and cause in error
    assert not list(record.parent.glob("*.holter"))
