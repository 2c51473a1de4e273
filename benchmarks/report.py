"""The cost of the report for a day: `python -m benchmarks.report`. The unit is the scan of that day."""

import os
import statistics
import tempfile
import time
from pathlib import Path

import scanner
from benchmarks.days import PATIENTS, long_record
from benchmarks.memory import command, peak_mb
from scanner.evaluation.markdown import table
from scanner.report.pdf import write_report

ROUNDS = 3
MOST_RATIO, MOST_MB, MOST_DISCLOSURE_MB, MOST_MEMORY_MB = 2, 3, 30, 500


def measure(patient: str, folder: Path) -> list[object]:
    record, path, pdf = long_record(patient), folder / f"{patient}.holter", folder / "report.pdf"
    with scanner.scan(record) as study:
        study.save(path)
        write_report(study, pdf)
    ratios = []
    for _ in range(ROUNDS):
        began = time.perf_counter()
        scanner.scan(record).close()
        scanned = time.perf_counter()
        with scanner.open_study(path) as study:
            write_report(study, pdf)
        ratios.append((time.perf_counter() - scanned) / (scanned - began))
    standard_mb = pdf.stat().st_size / 1e6
    memory_mb = peak_mb(command("report", path, "--out", pdf, "--full-disclosure"))
    sizes = (f"{mb:.1f} MB" for mb in (standard_mb, pdf.stat().st_size / 1e6))
    return [patient, statistics.median(ratios), *sizes, f"{memory_mb} MB"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        os.environ["SCANNER_CONFIG_DIR"] = name
        rows = [measure(each, Path(name)) for each in PATIENTS]
    rows.append(["Limit", MOST_RATIO, *(f"{mb} MB" for mb in (MOST_MB, MOST_DISCLOSURE_MB, MOST_MEMORY_MB))])
    print(table(["Day", "Report / scan", "Size", "With full disclosure", "Its peak memory"], rows))
