"""Writes a signal as the receivers of wireless sensors do."""

import numpy as np

UNIX_MS = 1_709_287_200_000
STYLES = ("device", "first", "last", "repeated", "arrival", "burst", "counted back", "row", "counter")
EXACT = ("device", "first", "last", "repeated", "row", "counter")


def write_packets(path, uv, fs, size, style, order=None, jitter_s=0.03, overlap=0, seed=0):
    """`order` lists the packets as they came. With `overlap`, each repeats that many samples of the last."""
    rng = np.random.default_rng(seed)
    lines = [{"counter": f"Sample rate: {fs} Hz\nseq,ecg (uV)", "row": ""}.get(style, "timestamp,ecg (uV)")]
    arrived = 0.0
    for packet in range(len(uv) // size) if order is None else order:
        rows = np.arange(max(packet * size - overlap, 0), (packet + 1) * size)
        true = rows / fs
        arrived = max(arrived + 1e-3, true[-1] + 0.02 + rng.exponential(jitter_s))
        times = {
            "first": np.where(rows == rows[0], true, np.nan),
            "last": np.where(rows == rows[-1], true, np.nan),
            "repeated": np.full(len(rows), true[0]),
            "arrival": np.full(len(rows), arrived),
            "burst": arrived + 3e-6 * (rows - rows[0]),
            "counted back": arrived + true - true[-1],
        }.get(style, true)
        cells = ["" if np.isnan(time) else f"{UNIX_MS + 1000 * time:.3f}" for time in times]
        if style == "row":
            lines.append(",".join([cells[0], *map(str, uv[rows])]))
        else:
            lines += map("{},{}".format, rows % 65536 if style == "counter" else cells, uv[rows])
    path.write_text("\n".join(lines) + "\n")
    return path
