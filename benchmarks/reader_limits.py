"""Measures the time and memory of the file reader, on synthetic files at and beyond its limits.

Each file is read in a separate process, with limits on memory and CPU time (POSIX only).
"""

import io
import os
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from srgm.reading import examine
from srgm_core.errors import DataError

MAX_MEMORY_BYTES, MAX_CPU_SECONDS = 4 * 1024**3, 120
OPEN_XML = "http://schemas.openxmlformats.org"


def encode_lines(header: str, rows: Iterable[str]) -> bytes:
    return "\n".join([header, *rows]).encode()


def generate_timestamps(row_count: int) -> Iterable[datetime]:
    return (
        datetime(2026, 1, 1) + timedelta(days=365 * row / row_count) for row in range(row_count)
    )


def build_times_csv(row_count: int) -> bytes:
    return encode_lines(
        "failure,time (hours)", (f"{n},{n**1.2:.2f}" for n in range(1, row_count + 1))
    )


def build_tracker_csv(row_count: int) -> bytes:
    return encode_lines(
        "Issue key,Issue Type,Priority,Created",
        (
            f"APP-{n},{'Bug' if n % 9 else 'Task'},P{n % 4},{timestamp:%d/%b/%y %I:%M %p}"
            for n, timestamp in enumerate(generate_timestamps(row_count))
        ),
    )


def build_json_lines(row_count: int) -> bytes:
    return encode_lines(
        "",
        (
            f'{{"created_at":"{timestamp:%Y-%m-%dT%H:%M:%S}Z"}}'
            for timestamp in generate_timestamps(row_count)
        ),
    )


def build_xml(row_count: int) -> bytes:
    bugs = (
        f"<bug><created>{timestamp:%Y-%m-%d}</created></bug>"
        for timestamp in generate_timestamps(row_count)
    )
    return encode_lines("<bugs>", bugs) + b"</bugs>"


def build_workbook(cells: Iterable[tuple[str, int, float]], padding_mb: int = 0) -> bytes:
    """Return a minimal .xlsx file with one of `cells` per row, and `padding_mb` of
    trailing spaces.
    """
    rows = "".join(
        f'<row r="{n}"><c r="{column}{n}"><v>{value}</v></c></row>' for column, n, value in cells
    )
    relationships_url = f"{OPEN_XML}/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="a" Type="{}" Target="{}"/></Relationships>'
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "_rels/.rels", link.format(f"{relationships_url}/officeDocument", "xl/workbook.xml")
        )
        archive.writestr(
            "xl/workbook.xml",
            f'<workbook xmlns:r="{relationships_url}"><sheets><sheet name="Log" '
            f'r:id="a"/></sheets></workbook>',
        )
        archive.writestr(
            "xl/_rels/workbook.xml.rels",
            link.format(f"{relationships_url}/worksheet", "worksheets/a.xml"),
        )
        with archive.open("xl/worksheets/a.xml", "w") as sheet:
            sheet.write(f"<worksheet><sheetData>{rows}</sheetData></worksheet>".encode())
            for _ in range(padding_mb):
                sheet.write(b" " * 1024**2)
    return content.getvalue()


def build_times_workbook(row_count: int) -> bytes:
    return build_workbook(("A", n, round(n**1.2, 2)) for n in range(1, row_count + 1))


CASES: dict[str, Callable[[], bytes]] = {
    "ten failure times": partial(build_times_csv, 10),
    **{
        f"{name}, {rows:,} rows": partial(make, rows)
        for name, make in (
            ("times as CSV", build_times_csv),
            ("tracker CSV", build_tracker_csv),
            ("JSON Lines", build_json_lines),
            ("XML", build_xml),
            ("workbook", build_times_workbook),
        )
        for rows in (100_000, 1_000_000)
    },
    "60 MB": lambda: b"1\n" * 30 * 1024**2,
    "2,000,000 rows": partial(build_times_csv, 2_000_000),
    "one row of 15,000,000 cells": lambda: b"ab," * 15_000_000,
    "JSON nested 1,000,000 deep": lambda: b"[" * 1_000_000,
    "workbook that unpacks to 600 MB": partial(build_workbook, [("A", 1, 1)], 600),
    "workbook with a cell at XFD1048576": partial(
        build_workbook, [("A", 1, 1), ("XFD", 1048576, 2)]
    ),
    "a report dated 9999": lambda: b"created\n2026-03-02\n2026-03-03\n9999-12-31",
}


def measure_read(path: str) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (MAX_CPU_SECONDS, MAX_CPU_SECONDS))
    start_seconds = get_cpu_seconds()
    try:
        result = f"{examine(path).data.total:,} failures"
    except DataError as error:
        result = f"refused: {str(error)[:60]}"
    seconds = get_cpu_seconds() - start_seconds
    print(f"{seconds:.1f} | {get_peak_megabytes():.0f} | {result}")


def get_cpu_seconds() -> float:
    """Return the CPU time so far, including that of the child process that opens a workbook.

    On a shared machine it is more stable than wall time.
    """
    return sum(os.times()[:4])


def get_peak_megabytes() -> float:
    """Return this process's peak memory. Linux's getrusage would include that of its parent."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2


def main() -> None:
    print("| file | MB | processor seconds | peak MB | result |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "file"
        for name, build_file in CASES.items():
            size = path.write_bytes(build_file()) / 1024**2
            command = [sys.executable, "-m", "benchmarks.reader_limits", str(path)]
            completed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True)
            print(f"| {name} | {size:.1f} | {completed.stdout.strip()} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure_read(sys.argv[1])
    else:
        main()
