"""Variations of the invented tracker export with several releases."""

import io

import pandas as pd

from srgm_ui.project.samples import read_sample_bytes

TIMESTAMP_FORMAT = "%d/%b/%y %I:%M %p"


def load_release_frame():
    frame = pd.read_csv(io.BytesIO(read_sample_bytes("invented-releases")), dtype=str)
    for column in ("Created", "Resolved"):
        frame[column] = pd.to_datetime(frame[column], format=TIMESTAMP_FORMAT)
    return frame


def build_release_export(until="2100-01-01", frame=None, without=()):
    """Return `frame` as a CSV export made at the end of the day `until`.

    Columns whose names start with a prefix in `without` are omitted.
    """
    frame = load_release_frame() if frame is None else frame
    cutoff = pd.Timestamp(until) + pd.Timedelta(days=1)
    frame = frame[frame["Created"] < cutoff].copy()
    is_resolved_later = frame["Resolved"] >= cutoff
    frame.loc[is_resolved_later, ["Resolved", "Resolution", "Status"]] = pd.NaT, None, "Open"
    columns = [name for name in frame if not name.startswith(tuple(without))]
    return frame[columns].to_csv(index=False).encode()
