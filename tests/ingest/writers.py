"""Writes a signal in each format, without any of the product's own code."""

import struct
from binascii import crc_hqx

import numpy as np

FS = 250
GAIN = 200  # steps to a mV


def spikes(seconds=8, fs=FS):
    """Integer steps, (samples, 2): a spike a second on a slow wave, unlike in the two leads."""
    t = np.arange(round(seconds * fs)) / fs
    spike = np.exp(-(((t % 1 - 0.5) / 0.015) ** 2))
    return np.rint(
        GAIN * np.column_stack([spike + 0.2 * np.sin(t), 0.1 * np.cos(3 * t) - 0.7 * spike])
    ).astype(int)


STEPS = spikes()


def everything(recording):
    """mV, (samples, leads)."""
    return recording.read(0, recording.length, range(len(recording.leads))).T


def assert_signal(recording, steps=STEPS, fs=FS):
    assert recording.fs == fs
    np.testing.assert_allclose(everything(recording), steps / GAIN, atol=2e-5)


def warned(recording, words):
    return any(words in warning for warning in recording.warnings)


def write_wfdb(
    folder, steps=STEPS, name="rec", fs=FS, line=None, scale="200/mV", leads=("II", "V5"), tail=""
):
    (folder / f"{name}.dat").write_bytes(steps.astype("<i2").tobytes())
    lines = [line or f"{name} {len(leads)} {fs} {len(steps)} {tail}"]
    lines += [f"{name}.dat 16 {scale} 16 0 0 0 0 {lead}" for lead in leads]
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n", "utf-8")
    return folder / f"{name}.hea"


def edf_signal(label, steps, fs=FS, units="mV", physical=(-10, 10), digital=(-2000, 2000)):
    return {"label": label, "steps": steps, "fs": fs, "units": units, "limits": (*physical, *digital)}


def edf_leads(steps=STEPS, **options):
    return [
        edf_signal(label, lead, **options) for label, lead in zip(("ECG II", "ECG V5"), steps.T, strict=False)
    ]


def write_edf(path, signals=None, onsets=None, notes=(), bdf=False, record_s=1, **fields):
    """With `onsets`, one for each record, it is EDF+. `notes` are (record, onset, text)."""
    signals = signals or edf_leads()
    size = 3 if bdf else 2
    columns = [np.reshape(s["steps"], (-1, round(s["fs"] * record_s))) for s in signals]
    count = len(columns[0])
    stored = [
        c.astype("<i4").view(np.uint8).reshape(count, -1, 4)[..., :size].reshape(count, -1) for c in columns
    ]
    described = [
        [s["label"], "", s["units"], *s["limits"], "", c.shape[1], ""]
        for s, c in zip(signals, columns, strict=True)
    ]
    if onsets is not None:
        lists = [f"+{onset}\x14\x14\0" for onset in onsets]
        for record, onset, text in notes:
            lists[record] += f"+{onset}\x14{text}\x14\0"
        stored.append(np.array([text.encode() for text in lists], "S120").view(np.uint8).reshape(count, -1))
        described.append(
            [f"{'B' if bdf else 'E'}DF Annotations", "", "", -1, 1, -32768, 32767, "", 120 // size, ""]
        )
    head = {
        "version": "\xffBIOSEMI" if bdf else "0",
        "patient": "P-1 F 02-MAY-1951 Test_Patient",
        "recording": "",
        "date": "01.03.24",
        "time": "09.30.00",
        "size": 256 * (len(described) + 1),
        "reserved": "" if onsets is None else "EDF+D",
        "count": count,
        "duration": record_s,
        "signals": len(described),
    } | fields
    text = "".join(
        str(v).ljust(n) for v, n in zip(head.values(), (8, 80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True)
    )
    for place, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        text += "".join(str(signal[place]).ljust(width) for signal in described)
    path.write_bytes(text.encode("latin-1") + np.hstack(stored).tobytes())
    return path


def write_ishne(
    path,
    steps=STEPS,
    fs=FS,
    stated=None,
    day=(1, 3, 2024),
    clock=(9, 30, 0),
    step_nv=5000,
    crc=None,
    pacemaker=0,
):
    note, unused = b"Palpitations at night", [-9] * 10
    body = struct.pack(
        "<4ih40s40s20s2h12hh36hh40sh80s80s88s",
        *(len(note), len(steps) if stated is None else stated, 522, 522 + len(note), 1),
        *(b"Test", b"Patient", b"P-1", 2, 0, 2, 5, 1951, *day, *day, *clock, 2),
        *(6, 15, *unused, 1, 1, *unused, step_nv, step_nv, *unused, pacemaker, b"digital", fs, b"", b"", b""),
    )
    check = crc_hqx(body + note, 0xFFFF) if crc is None else crc
    path.write_bytes(b"ISHNE1.0" + struct.pack("<H", check) + body + note + steps.astype("<i2").tobytes())
    return path


def write_table(
    path,
    head="time_s,II (mV),V5 (mV)",
    times=True,
    steps=STEPS,
    separator=",",
    decimal=".",
    encoding="utf-8",
    scale=1 / GAIN,
):
    """`times` is a cell for each row, True for seconds, or None for no such column."""
    columns = [[f"{value:.6g}".replace(".", decimal) for value in lead * scale] for lead in steps.T]
    if times is True:
        times = [f"{row / FS:.3f}".replace(".", decimal) for row in range(len(steps))]
    rows = map(separator.join, zip(*([] if times is None else [times]), *columns, strict=True))
    path.write_bytes("\r\n".join([*filter(None, [head]), *rows, ""]).encode(encoding))
    return path
