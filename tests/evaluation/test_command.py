"""`scanner evaluate` on simulated records with annotations written by wfdb."""

import shutil

import numpy as np
import pytest
import wfdb

from scanner.simulate.beat_lists import render_beats, steady
from scanner.simulate.episode import simulate_episode
from tests.cli.conftest import command  # noqa: F401
from tests.signals import samples, sinus_without


def write(folder, name, mv):
    wfdb.wrsamp(
        name, 250, ["mV"] * 2, ["II", "V1"], mv.T.astype(float), fmt=["16"] * 2, write_dir=str(folder)
    )


@pytest.fixture(scope="module")
def annotated(tmp_path_factory):
    """Ten minutes with an ST episode. From 5:00 on there are 7 PVCs, and the reference calls one normal."""
    folder = tmp_path_factory.mktemp("annotated")
    names = ["normal"] * 20 + ["pvc"] + ["normal"] * 29
    times = steady(70, 600, names)
    st_uv = np.interp(times, [300, 340, 440, 480], [0, -250, -250, 0])[:, None] * [1, 0]
    recording, truth = render_beats(times, names, st_uv=st_uv)
    write(folder, "one", samples(recording))
    labels = truth.beats.labels.copy()
    labels[np.flatnonzero(labels == "V")[-1]] = "N"
    marks = [(time_s, label, "") for time_s, label in zip(times, labels.tolist(), strict=True)]
    marks += [(315, "s", "(ST0-"), (390, "s", "AST0-250"), (465, "s", "ST0-)")]
    at, symbols, notes = zip(*sorted(marks), strict=True)
    at = np.rint(np.array(at) * 250).astype(int)
    wfdb.wrann("one", "atr", at, list(symbols), aux_note=list(notes), write_dir=str(folder))
    return folder


def row(out, section, name):
    lines = out.split(f"## {section}")[1].split("##")[0].splitlines()
    return next(line for line in lines if line.startswith(f"| {name} ")).replace("|", " ").split()[1:]


@pytest.fixture
def evaluate(command):  # noqa: F811
    return lambda *arguments: command("evaluate", *arguments)


def test_beats_and_episodes_are_scored(evaluate, annotated):
    status, out, err = evaluate(annotated)
    assert (status, err) == (0, "")
    assert " ".join(row(out, "Beats", "Gross")[:10]) == "349 0 0 100.00 100.00 6 0 1 100.00 85.71"
    assert row(out, "ST episodes", "one")[:6] == ["1", "0", "0", "100.00", "100.00", "150"]
    assert out.index("## ST episodes") < out.index("## Kinder rule for ST")
    assert "## Atrial" not in out


@pytest.mark.parametrize("rest", ["250 {} 09:00:00 2024-03-01", "250"])
def test_any_header_and_annotations_that_a_scan_takes_are_scored(evaluate, annotated, tmp_path, rest):
    folder = shutil.copytree(annotated, tmp_path / "s3:records")
    first, *others = (folder / "one.hea").read_text().splitlines()
    (folder / "one.hea").write_text("\n".join([f"one 2 {rest.format(first.split()[3])}", *others]))
    note = bytes([0, 22 << 2, 10, 63 << 2]) + b"## checked"
    (folder / "one.atr").write_bytes(note + (folder / "one.atr").read_bytes())
    status, out, err = evaluate(folder)
    assert (status, err) == (0, "")
    assert out.splitlines()[1:] == evaluate(annotated)[1].splitlines()[1:]


def test_noise_and_an_operator_can_be_added(evaluate, annotated, tmp_path):
    write(tmp_path, "hiss", np.random.default_rng(0).normal(size=(2, 5000)))
    status, out, _ = evaluate(
        annotated / "one.hea", "--noise", tmp_path / "hiss.hea", "--snr", -24, "--assisted"
    )
    assert status == 0
    assert "with the noise of hiss" in out
    assert float(row(out, "Beats", "one")[3]) < 90
    assert row(out, "With a simulated operator", "40")[0] == "349"


def test_a_broken_record_is_named_and_the_rest_are_scored(evaluate, annotated, tmp_path):
    folder = shutil.copytree(annotated, tmp_path / "records")
    (folder / "two.hea").write_text((folder / "one.hea").read_text().replace("one", "two"))
    shutil.copy(folder / "one.atr", folder / "two.atr")
    status, out, err = evaluate(folder)
    assert (status, len(err.splitlines())) == (1, 1)
    assert "1 of 2 records" in err and "two.dat" in err
    assert row(out, "Beats", "Gross")[0] == "349"


def test_a_folder_without_annotations_is_refused(evaluate, tmp_path):
    status, out, err = evaluate(tmp_path)
    assert (status, out) == (1, "")
    assert "no WFDB record with reference annotations" in err


@pytest.mark.parametrize(
    "options", [["--snr", 6], ["--noise", "em.hea"], ["--noise", "em.hea", "--snr", "nan"]]
)
def test_half_a_noise_test_is_wrong_usage(evaluate, annotated, options):
    assert evaluate(annotated, *options)[0] == 2


def write_marks(folder, name, annotator, marks, notes=None):
    at, symbols = zip(*marks, strict=True)
    at = np.rint(np.array(at) * 250).astype(int)
    wfdb.wrann(name, annotator, at, list(symbols), aux_note=notes, write_dir=str(folder))


def test_p_waves_and_pr_are_scored_against_marks_in_lead_ii(evaluate, tmp_path):
    """Of ten P waves, the reference lacks one, and puts another 100 ms from where it is."""
    recording, truth = render_beats(steady(60, 14))
    write(tmp_path, "marked", samples(recording))
    marks = []
    for n in range(2, 12):
        early_s = 0.1 * (n == 4)
        p_wave = [(truth.p_waves.onsets[n], "("), (truth.p_waves.times[n], "p")] * (n != 7)
        marks += [(time_s - early_s, symbol) for time_s, symbol in p_wave]
        marks += [(truth.beats.onsets[n], "("), (truth.beats.times[n], "N")]
    write_marks(tmp_path, "marked", "ii", marks)
    out = evaluate(tmp_path)[1]
    assert row(out, "P waves", "Gross") == ["9", "1", "2", "88.89", "80.00"]
    measured, _, sd_ms = map(float, row(out, "PR interval", "9"))
    assert (measured, sd_ms) == (9, pytest.approx(100 / 3, abs=3))


def test_block_is_scored_by_the_second_and_by_the_record(evaluate, tmp_path):
    recording, truth = simulate_episode("two_to_one_block", 40)
    (block,) = truth.of_kind("av_block_2")
    for name, rhythm in (("true", "(BII"), ("false", "(N")):
        write(tmp_path, name, samples(recording))
        marks = [(time_s, "N", "") for time_s in truth.beats.times]
        marks = sorted([*marks, (block.start, "+", rhythm), (block.end, "+", "(N")])
        write_marks(tmp_path, name, "atr", [mark[:2] for mark in marks], [mark[2] for mark in marks])
    out = evaluate(tmp_path)[1]
    assert min(map(float, row(out, "Second- and third", "true")[3:])) > 95
    assert row(out, "False AV block", "2") == ["1", "false"]


def test_diagnoses_are_scored_from_a_table_of_labels(evaluate, tmp_path):
    for name in ("a", "b", "c"):
        write(tmp_path, name, samples(render_beats(steady(70, 10)).recording))
    (tmp_path / "labels.csv").write_text("record;labels\na;sinus\n")
    assert "needs the columns record and labels" in evaluate(tmp_path)[2]
    (tmp_path / "labels.csv").write_text("Record, Labels\na,sinus\nb,sinus av_block_1\nc,af\n")
    out = evaluate(tmp_path)[1]
    assert row(out, "Diagnoses", "Sinus called sinus")[-2:] == ["2", "100.00"]
    assert row(out, "Diagnoses", "AF called AF")[-2:] == ["1", "0.00"]
    assert row(out, "Diagnoses", "First-degree block found")[-2:] == ["1", "0.00"]


def test_bedside_alarms_are_scored_from_a_table_of_verdicts(evaluate, tmp_path):
    for name, silent_s in (("found", 5), ("missed", 0), ("raised", 6), ("quiet", 0)):
        write(tmp_path, name, sinus_without(290, 290 + silent_s, 305))
    (tmp_path / "labels.csv").write_text(
        "record,alarm,true\nfound,Asystole,1\nmissed,Asystole,1\nraised,Asystole,0\nquiet,Asystole,0\n"
    )
    out = evaluate(tmp_path)[1]
    assert row(out, "Bedside", "True asystoles missed")[-3:] == ["1", "2", "missed"]
    assert row(out, "Bedside", "False alarms raised again")[-3:] == ["1", "2", "raised"]
    (tmp_path / "labels.csv").write_text("record,alarm,true\nfound,Asystole,perhaps\n")
    assert "true must be 1 or 0" in evaluate(tmp_path)[2]


def test_page_one_comes_first_and_beats_have_a_median(evaluate, annotated):
    out = evaluate(annotated)[1]
    assert out.index("## Page one") < out.index("## Beats")
    assert row(out, "Page one", "Whole page") == ["page", "1", "1", "0", "0.00"]
    assert "85.71" in row(out, "Beats", "Median")
