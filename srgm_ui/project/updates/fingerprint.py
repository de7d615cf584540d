"""A small summary of a project's history, to find a file's predecessor without loading each one."""

import heapq
import json
import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from srgm import Bugs, DataError
from srgm_core.data import FailureData
from srgm_ui.project.dataset import Dataset
from srgm_ui.project.model import Project
from srgm_ui.project.source import Source, compute_digest
from srgm_ui.project.updates.export_matching import filter_carry_over_options, list_history_tokens

type Fingerprint = Mapping[str, Any]

_SAMPLE_SIZE = 24
_fingerprints: WeakKeyDictionary[Dataset, Fingerprint] = WeakKeyDictionary()


def get_fingerprint(project: Project) -> Fingerprint:
    """Return the file digest, the reader options and a sample of token hashes of `project`."""
    if project.dataset not in _fingerprints:
        hashes = _hash_tokens(project.all_bugs or project.unfiltered_data)
        _fingerprints[project.dataset] = {
            "digest": compute_digest(project.source.content),
            "options": filter_carry_over_options(project.source.options),
            "hashes": heapq.nsmallest(_SAMPLE_SIZE, hashes),
        }
    return _fingerprints[project.dataset]


def select_candidates(source: Source, fingerprints: Mapping[str, Fingerprint | None]) -> list[str]:
    """Return the keys of the `fingerprints` whose project `source` may continue.

    Those of the identical file come first. A missing fingerprint rules nothing out.
    """
    digest = compute_digest(source.content)
    hashes_by_options: dict[str, set[int]] = {}

    def get_hashes(options: Mapping[str, Any]) -> set[int]:
        cache_key = json.dumps(options, sort_keys=True)
        if cache_key not in hashes_by_options:
            hashes_by_options[cache_key] = _read_hashes(source, options)
        return hashes_by_options[cache_key]

    identical, overlapping = [], []
    for key, fingerprint in fingerprints.items():
        if fingerprint and fingerprint["digest"] == digest:
            identical.append(key)
        elif not fingerprint or get_hashes(fingerprint["options"]) & set(fingerprint["hashes"]):
            overlapping.append(key)
    return identical + overlapping


def _read_hashes(source: Source, options: Mapping[str, Any]) -> set[int]:
    """Return the token hashes of `source` read with `options`, or without them if that fails."""
    try:
        candidate = replace(source, options={**options, **source.options}) if options else source
        return _hash_tokens(candidate.reading.bugs or candidate.reading.timed)
    except DataError:
        return _read_hashes(source, {}) if options else set()


def _hash_tokens(data: FailureData | Bugs) -> set[int]:
    return {zlib.crc32(token.encode(errors="replace")) for token in list_history_tokens(data)}
