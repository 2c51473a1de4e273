"""Writes synthetic signal as SCP-ECG, without any of the product's own code."""

import struct
from binascii import crc_hqx

import numpy as np

from tests.ingest.writers import STEPS

# A table's rows are (prefix, bits spelled out after it, value); or (prefix, None, table to switch to).
DEFAULT = [
    [
        ("0", 0, 0),
        *(
            ("1" * size + "0" + sign, 0, -size if sign == "1" else size)
            for size in range(1, 9)
            for sign in "01"
        ),
        ("1111111110", 8, 0),
        ("1111111111", 16, 0),
    ]
]
CUSTOM = [[("10", 0, 0), ("00", 0, 1), ("011", 0, -1), ("010", 5, 0), ("11", 12, 0)]]
SWITCHING = [
    [("0", 0, 0), ("10", 0, 1), ("110", 0, -1), ("111", None, 2)],
    [("01", None, 1), ("00", 4, 0), ("1", 11, 0)],
]
FIXED = [[("", 12, 0)]]
DETAILS = [
    (0, "Patient"),
    (1, "Test"),
    (2, "P-1"),
    (5, struct.pack("<HBB", 1951, 5, 2)),
    (8, b"\2"),
    (10, b"\0\1\2Drug A\0"),
    (10, b"\0\0\0Drug B\0"),
    (13, "Palpitations"),
    (20, "Test Physician"),
    (25, struct.pack("<HBB", 2024, 3, 1)),
    (26, bytes([9, 30, 5])),
    (30, "At night"),
]


def huffman(values, tables):
    bits, table = [], tables[0]
    for value in values.tolist():
        while (code := _code(value, table)) is None:
            prefix, _, target = next(row for row in table if row[1] is None)
            bits.append(prefix)
            table = tables[target - 1]
        bits.append(code)
        if value == 0 and table is not tables[0]:
            bits.append(next(prefix for prefix, size, _ in table if size is None))
            table = tables[0]
    text = "".join(bits)
    text += "0" * (-len(text) % 8)
    return int(text or "0", 2).to_bytes(len(text) // 8)


def _code(value, table):
    for prefix, size, own in table:
        if size == 0 and own == value:
            return prefix
        if size and -(1 << size - 1) <= value < 1 << size - 1:
            return prefix + format(value % (1 << size), f"0{size}b")
    return None


def table_section(tables):
    if tables is DEFAULT:
        return struct.pack("<H", 19999)
    body = struct.pack("<H", len(tables))
    for table in tables:
        body += struct.pack("<H", len(table))
        for prefix, size, value in table:
            lengths = len(prefix), len(prefix) + (size or 0)
            body += struct.pack("<BBBhI", *lengths, size is not None, value, int(prefix[::-1] or "0", 2))
    return body


def signal_section(leads, tables=None, order=0, step_nv=5000, interval_us=4000, flag=0):
    parts = []
    for lead in leads:
        values = np.concatenate([lead[:order], np.diff(lead, order)]).astype("<i2")
        parts.append(huffman(values, tables) if tables else values.tobytes())
    sizes = [len(part) % 65536 for part in parts]
    return struct.pack(f"<HHBB{len(parts)}H", step_nv, interval_us, order, flag, *sizes) + b"".join(parts)


def lead_section(spans, codes=(2, 7), flags=4):
    rows = (struct.pack("<IIB", *span, code) for span, code in zip(spans, codes, strict=True))
    return bytes([len(spans), flags]) + b"".join(rows)


def detail_section(details, encoding="latin-1"):
    values = [(tag, v if isinstance(v, bytes) else v.encode(encoding) + b"\0") for tag, v in details]
    return b"".join(struct.pack("<BH", tag, len(value)) + value for tag, value in [*values, (255, b"")])


def plain(leads=STEPS.T, tables=None, codes=(2, 7), **coding):
    """The sections of a record, by number."""
    return {
        1: detail_section(DETAILS),
        2: table_section(tables) if tables else None,
        3: lead_section([(1, len(lead)) for lead in leads], codes),
        6: signal_section(leads, tables, **coding),
    }


def reduced(leads=STEPS.T, tables=DEFAULT, subtract=True, factor=1, bimodal=True, protect=(-13, 10)):
    """Sections with a reference beat in steps of twice the size. The third beat is of another type."""
    fiducials = np.arange(126, leads.shape[1], 250)  # counted from 1
    level = np.linspace(leads[:, 100], leads[:, 159], 60).T
    beat = np.rint((leads[:, 100:160] - level) / 2).astype(int)  # 240 ms, with its fiducial at 26
    residual, kept = leads.copy(), np.zeros(leads.shape[1], bool)
    complexes = protected = b""
    for number, at in enumerate(fiducials):
        zone = (0, at, 0) if number == 2 else (at - 20, at, at + 30)
        complexes += struct.pack("<HIII", number == 2, *zone)
        if subtract and number != 2:
            residual[:, at - 21 : at + 30] -= 2 * beat[:, 5:56]
        first = (at - 1) // 4 * 4 + 2 + protect[0]
        last = first + protect[1] - protect[0]
        protected += struct.pack("<II", first, last)
        kept[first - 1 : last] = bimodal
    stored = [_decimated(lead, kept, factor) for lead in residual]
    return plain(leads, tables) | {
        3: lead_section([(1, leads.shape[1])] * 2, flags=4 | subtract),
        4: struct.pack("<HHH", 240, 26, len(fiducials)) + complexes + protected,
        5: signal_section(beat, tables, 1, step_nv=10000),
        6: signal_section(stored, tables, 2, interval_us=4000 * factor, flag=bimodal and factor > 1),
    }


def _decimated(lead, kept, factor):
    values, place = [], 0
    while place < len(lead):
        size = 1 if kept[place] else factor
        values.append(round(lead[place : place + size].mean()))
        place += size
    return np.array(values)


def record(sections, version=20, mark=b"SCPECG"):
    def with_crc(data):
        return struct.pack("<H", crc_hqx(data, 0xFFFF)) + data

    def section(number, body, reserved=bytes(6)):
        body += bytes(len(body) % 2)
        return with_crc(struct.pack("<HIBB6s", number, 16 + len(body), version, version, reserved) + body)

    numbers = range(1, max(11, *sections) + 1)
    size = 16 + 10 * (len(numbers) + 1)
    pointers, rest = struct.pack("<HII", 0, size, 7), b""
    for number in numbers:
        data = section(number, sections[number]) if sections.get(number) else b""
        pointers += struct.pack("<HII", number, len(data), 7 + size + len(rest) if data else 0)
        rest += data
    return with_crc(struct.pack("<I", 6 + size + len(rest)) + section(0, pointers, mark) + rest)
