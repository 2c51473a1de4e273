"""Lays synthetic signal out as each program exports it. Each writer takes mV (samples,) at FS."""

import json
from datetime import datetime

import numpy as np

from tests.ingest.writers import FS, GAIN, spikes

MV = spikes(10)[:, 0] / GAIN
START = datetime(2024, 3, 1, 10)
UNIX_S = START.timestamp()


def pulse(t):
    phase = t % 1
    return np.exp(-(((phase - 0.25) / 0.09) ** 2)) + 0.4 * np.exp(-(((phase - 0.5) / 0.12) ** 2))


def breathing(t):
    return np.sin(1.6 * t)


def table(separator, *columns, end=""):
    cells = [[c if isinstance(c, str) else f"{c:.10g}" for c in column] for column in columns]
    return "".join(separator.join(row) + end + "\n" for row in zip(*cells, strict=True))


def _axes(mv):
    return np.arange(len(mv)), np.arange(len(mv)) / FS, np.zeros(len(mv))


def bitalino(mv, sensor="ECG", kept=slice(None)):
    rows, t, zeros = _axes(mv)
    device = {
        "sensor": ["EDA", sensor],
        "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A2"],
        "label": ["A1", "A2"],
        "resolution": [4, 1, 1, 1, 1, 10, 10],
        "device": "bitalino_rev",
        "sampling rate": FS,
        "date": "2024-3-1",
        "time": "10:0:0.0",
    }
    columns = rows % 16, t % 2 < 1, zeros, zeros, zeros, np.rint(300 + 9 * t), np.rint(512 + mv * 1024 / 3)
    head = f"# OpenSignals Text File Format. Version 1\n# {json.dumps({'00:01': device})}\n# EndOfHeader\n"
    return head + table("\t", *(column[kept] for column in columns), end="\t")


def biosignalsplux(mv, converted=0):
    """Two devices, of which the second has the ECG."""
    rows, t, zeros = _axes(mv)
    both = {"column": ["nSeq", "DI", "CH1"], "resolution": [16], "device": "biosignalsplux"}
    both |= {"sampling rate": FS, "date": "2024-3-1", "time": "10:0:0.0", "convertedValues": converted}
    devices = {
        "b": {**both, "sensor": ["ECG"], "label": ["Chest"], "position": 1},
        "a": {**both, "sensor": ["RESPIRATION"], "label": ["CH1"], "position": 0},
    }
    ecg = mv if converted else np.rint(2**15 + mv * 2**16 * 1019 / 3000)
    head = f"# OpenSignals Text File Format\n# {json.dumps(devices)}\n# EndOfHeader\n"
    return head + table("\t", rows, zeros, breathing(t), rows, zeros, ecg)


def labchart(mv, timed=True, days=45352 + 10 / 24, from_s=0, units="mV"):
    _, t, _ = _axes(mv)
    head = (
        f"Interval=\t4 ms\nExcelDateTime=\t{days:.16e}\t03/01/24 10:00:00.000\nTimeFormat=\tStartOfBlock\n"
        f"DateFormat=\t\nChannelTitle=\tChannel 1\tChannel 2\tResp\nRange=\t10.000 V\t10.000 V\t10.000 V\n"
        f"UnitName=\t*\t{units}\t*\nTopValue=\t*\t5.0\t*\nBottomValue=\t*\t-5.0\t*\n"
    )
    lines = table("\t", *[from_s + t] * timed, pulse(t), mv, breathing(t)).split("\n")
    lines[0] += "\t#* Sitting"
    lines[2] += "\t#2 Standing 5"
    return head + "\n".join(lines)


def acqknowledge(mv, separator="\t", timed=True):
    _, t, _ = _axes(mv)
    head = "test.acq\nRecording on: 2024-03-01 10:00:00.000\n4 msec/sample\n3 channels\n"
    head += "PPG100C\nVolts\nECG (.5 - 35 Hz)\nmV\nECG R-R\nSeconds\n"
    head += separator.join(["min"] * timed + ["CH1", "CH2", "CH40", ""]) + "\n"
    head += separator.join([""] * timed + [str(len(mv))] * 3 + [""]) + "\n"
    minutes = [f"{minute:.6g}" for minute in t / 60]
    return head + table(separator, *[minutes] * timed, pulse(t), mv, 1 + t // 1 / 50, end=separator)


def consensys(mv):
    _, t, zeros = _axes(mv)
    names = [
        "Timestamp_Unix",
        "ECG_EMG_Status1",
        "ECG_IBI_LL_RA",
        "ECG_LL-RA_24BIT",
        "ECG_RESP_24BIT",
        "Gyro_X",
    ]
    head = '"sep=\t"\n' + "".join(f"Chest_ECG_{name}_CAL\t" for name in names)
    head += "\nms\tno_units\tms\tmV\tmV\tdeg/s\t\n"
    times = [f"{1000 * (UNIX_S + time):.4f}" for time in t]
    return head + table(
        "\t", times, zeros + 128, zeros - 1, mv, mv / 2 + breathing(t), breathing(t), end="\t"
    )


def shimmer_capture(mv):
    rows, t, _ = _axes(mv)
    head = "Shimmer,Shimmer,Shimmer,Shimmer\nTimestamp,Timestamp,ECG LA-RA,ECG LA-RA\nRAW,CAL,RAW,CAL\n"
    head += "no units,mSecs,no units,mVolts\n"
    return head + table(",", rows * 131 % 65536, 1000 * t, np.rint(mv * 9000), mv)


def openbci(mv, named=True):
    rows, t, zeros = _axes(mv)
    arrived = UNIX_S + (rows // 25 * 25) / FS + (rows // 25 % 3) / 100
    clocks = [f"{datetime.fromtimestamp(time):%Y-%m-%d %H:%M:%S.%f}"[:-3] for time in arrived]
    noise = np.random.default_rng(0).normal(size=(2, len(mv)))
    exg = 20 * noise[0], 1000 * mv, zeros - 187500, 30 * noise[1]
    head = "%OpenBCI Raw EXG Data\n%Number of channels = 4\n%Sample Rate = 250 Hz\n"
    if not named:
        return head + table(", ", rows % 256, *exg, zeros, zeros, zeros + 1, clocks)
    head += "Sample Index, EXG Channel 0, EXG Channel 1, EXG Channel 2, EXG Channel 3, Accel Channel 0, "
    head += "Other, Analog Channel 0, Timestamp, Timestamp (Formatted)\n"
    return head + table(", ", rows % 256, *exg, zeros, zeros, mv, [f"{time:.3f}" for time in arrived], clocks)


def movesense(mv):
    times = [f"{UNIX_S + time:.7f}" for time in _axes(mv)[1]]
    return "Timestamp,Sample\n" + table(",", times, np.rint(mv / 0.00038147))


def polar_sensor_logger(mv):
    rows, t, _ = _axes(mv)
    clocks = [f"{datetime.fromtimestamp(UNIX_S + time):%Y-%m-%dT%H:%M:%S.%f}"[:-3] for time in t]
    sensor = [str(599_616_000_000_000_000 + 4_000_000 * int(row)) for row in rows]
    head = "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n"
    return head + table(";", clocks, sensor, 1000 * t, np.rint(1000 * mv))


def ecg_logger(mv):
    rows = [f"{int(UNIX_S) * 10**9 + 4_000_000 * row},{value:.3f}" for row, value in enumerate(mv)]
    return "time,ecg,hr,rr,marker\n" + "".join(
        f"{row}{',60,1000' * (n % FS == 9)}\n" for n, row in enumerate(rows)
    )


APPLE_KEYS = {
    "English": (
        "Name|Date of Birth|Recorded Date|Device|Sample Rate|Lead|Unit",
        "May 2, 1951",
        " hertz",
        ".",
    ),
    "German": (
        "Name|Geburtstag|Aufzeichnungsdatum|Gerät|Messrate|Ableitung|Einheit",
        "02.05.1951",
        " Hertz",
        ",",
    ),
    "Spanish": (
        "Nombre|Fecha de nacimiento|Fecha de registro|Dispositivo|Frecuencia de muestreo|Derivación|Unidad",
        *("2 may 1951", ",000 hercios", ","),
    ),
    "French": (
        "Nom|Date de naissance|Date d’enregistrement|Appareil|Fréquence d’échantillonnage|Dérivation|Unité",
        *("2 mai 1951", "\xa0hertz", ","),
    ),
    "Japanese": ("名前|生年月日|記録日|デバイス|サンプルレート|リード|単位", "1951/05/02", "ヘルツ", "."),
    "Chinese": ("姓名|出生日期|记录日期|设备|采样速率|导联|单位", "1951年5月2日", "赫兹", "."),
    "Russian": (
        "Имя|Дата рождения|Дата записи|Устройство|Частота|Отведение|Единица",
        "02.05.1951",
        " герц",
        ",",
    ),
}


def apple_health(mv, language="English"):
    keys, birth, hertz, decimal = APPLE_KEYS[language]
    name, born, recorded, device, rate, lead, unit = keys.split("|")
    head = f'{name},Test Patient\n{born},"{birth}"\n{recorded},2024-03-01 10:00:00 +0100\nA,B\nC,\nD,1.90\n'
    head += f'{device},"Watch6,2"\n{rate},{FS}{hertz}\n\n\n{lead},{lead} I\n{unit},µV\n\n'
    return head + "".join(f"{1000 * value + 0.125:.3f}\n".replace(".", decimal) for value in mv)
