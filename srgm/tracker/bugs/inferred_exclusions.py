"""Counting an export's rows that are not certainly closed, and the names that identify them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from srgm.tracker.bugs.choosing import Bugs
from srgm.tracker.bugs.excluded import Guessed
from srgm.tracker.bugs.labels import Labels, Mask
from srgm.tracker.bugs.records import Field
from srgm.tracker.bugs.severities import Scale, compute_severity_weight


def build_stable_names(bugs: Bugs) -> list[str]:
    """Return a name for each bug of an unfiltered export that also identifies it in later exports.

    That is its id, or else its severity and day, since its line number in the file will change.
    """
    ids = bugs.id or ("",) * len(bugs)
    if all(ids):
        return list(ids)
    days = bugs.calendar.days_at(bugs.found) if bugs.calendar else bugs.found
    name_counts: Counter[str] = Counter()
    names = []
    for bug_id, severity, day in zip(ids, bugs.severity or ("",) * len(bugs), days, strict=True):
        name = f"{severity or 'bug'} of {day}"
        name_counts[name] += 1
        names.append(
            bug_id or (name if name_counts[name] == 1 else f"{name} ({name_counts[name]})")
        )
    return names


def restore_all_inferred(unfiltered: Bugs) -> tuple[Bugs, dict[int, Guessed]]:
    """Return `whole` with every row of `whole.guessed` as an open bug, and those rows by index."""
    added_rows = [row for row in unfiltered.guessed if row.place is None]
    rows_by_index = {row.place: row for row in unfiltered.guessed if row.place is not None}
    rows_by_index |= enumerate(added_rows, len(unfiltered))
    return _reopen_rows(_append_rows(unfiltered, added_rows), rows_by_index), rows_by_index


def restore_named_rows(unfiltered: Bugs, severities: Mapping[str, str]) -> Bugs:
    """Return `whole` with the rows named in `severities` as open bugs that belong to any cycle.

    Each gets the severity that `severities` gives it, unless that is blank or worse than any level
    that the row still has. A bug has the same number in `rows` as in `restore_all_inferred`.
    """
    all_restored, rows_by_index = restore_all_inferred(unfiltered)
    names, own_severities = (
        build_stable_names(all_restored),
        all_restored.severity or ("",) * len(all_restored),
    )
    indices = [
        i for i, name in enumerate(names) if name in severities and not all_restored.closed[i]
    ]
    selected = {index: rows_by_index[index] for index in indices if index in rows_by_index}
    added_rows = {index: row for index, row in selected.items() if row.place is None}
    restored = _reopen_rows(
        _append_rows(unfiltered, [r for r in rows_by_index.values() if r.place is None]), selected
    )

    relabelled = {}
    for index in indices:
        level = severities[names[index]]
        levels = (
            own_severities[index],
            *(rows_by_index[index].levels if index in rows_by_index else ()),
        )
        if level and any(unfiltered.scale.is_at_least(own, level) for own in levels):
            relabelled[index] = (level,)
    scale = _extend_scale(
        unfiltered.scale, [(row.severity, row.serious) for row in added_rows.values()]
    )
    scale = _extend_scale(
        scale, [(name, compute_severity_weight(name) >= 0.5) for (name,) in relabelled.values()]
    )
    restored = _relabel(restored, "severity", relabelled)._copy_with(scale=scale)

    is_named = np.isin(np.arange(len(restored)), indices)
    restored = with_carried_bugs(restored, is_named)
    restored = restored._take_subset(
        is_named | (np.arange(len(restored)) < len(unfiltered)), restored.end
    )
    added_ids = {row.id for row in added_rows.values()}
    excluded = [row for row in unfiltered.excluded if row.id not in added_ids]
    return restored.with_metadata(excluded=excluded, guessed=())


def with_carried_bugs(unfiltered: Bugs, carried_mask: Mask) -> Bugs:
    """Return the export with the bugs in `carried_mask` included in every cycle."""
    return unfiltered._copy_with(_carried=unfiltered.rows[carried_mask])


def _reopen_rows(bugs: Bugs, rows: Mapping[int, Guessed]) -> Bugs:
    """Return `bugs` with those at the indices of `rows` open, and deferred as the raw cells say."""
    closed, postponed = bugs.closed.copy(), bugs.postponed.copy()
    closed[list(rows)], postponed[list(rows)] = False, [row.deferred for row in rows.values()]
    fixed = None if bugs.fixed is None else np.where(closed, bugs.fixed, np.nan)
    bugs = _relabel(bugs, "target", {i: row.get_labels("target") for i, row in rows.items()})
    return bugs._copy_with(
        closed=closed, postponed=postponed, fixed=fixed, _from_dated_fixes=bugs.has_fixes
    )


def _append_rows(bugs: Bugs, rows: Sequence[Guessed]) -> Bugs:
    """Return `bugs` with each of `rows` appended as a bug that is not closed."""
    if not rows:
        return bugs
    row_count = len(rows)
    found = bugs.to_day_numbers([date.fromisoformat(row.found) for row in rows])
    return bugs._copy_with(
        found=np.append(bugs.found, np.minimum(found, bugs.end)),
        fixed=None if bugs.fixed is None else np.append(bugs.fixed, np.full(row_count, np.nan)),
        closed=np.append(bugs.closed, np.zeros(row_count, bool)),
        postponed=np.append(bugs.postponed, np.zeros(row_count, bool)),
        rows=np.append(bugs.rows, bugs.rows.max() + 1 + np.arange(row_count)),
        labels={
            field: _extend_labels(labels, [row.get_labels(field) for row in rows])
            for field, labels in bugs.labels.items()
        },
        texts={
            attribute: np.append(texts, np.array([row.get_text(attribute) for row in rows], object))
            for attribute, texts in bugs.texts.items()
        },
        scale=_extend_scale(bugs.scale, [(row.severity, row.serious) for row in rows]),
    )


def _relabel(bugs: Bugs, field: Field, values: Mapping[int, tuple[str, ...]]) -> Bugs:
    """Return `bugs` with `field` replaced at the indices of `values`."""
    if not values or field not in bugs.labels:
        return bugs
    extended = _extend_labels(bugs.labels[field], list(values.values()))
    codes = extended.codes[: len(bugs)].copy()
    codes[list(values)] = extended.codes[len(bugs) :]
    labels = Labels(extended.kinds, codes).take(np.ones(len(bugs), bool))
    return bugs._copy_with(labels={**bugs.labels, field: labels})


def _extend_labels(labels: Labels, added: Sequence[tuple[str, ...]]) -> Labels:
    """Return `labels` with one more bug for each tuple of names in `added`."""
    canonical = {name.casefold(): name for name in labels.names}
    added = [
        tuple(canonical.setdefault(name.casefold(), name) for name in combination)
        for combination in added
    ]
    codes = {combination: code for code, combination in enumerate(labels.kinds)}
    combinations = list(labels.kinds)
    for combination in dict.fromkeys(added):
        if combination not in codes:
            codes[combination] = len(combinations)
            combinations.append(combination)
    return Labels(
        tuple(combinations), np.append(labels.codes, [codes[combination] for combination in added])
    )


def _extend_scale(scale: Scale, levels: Sequence[tuple[str, bool]]) -> Scale:
    """Return `scale` with each (name, is_serious) of `levels` before the first milder level."""
    names, serious = list(scale.names), set(scale.serious)
    for level, is_serious in dict.fromkeys(levels):
        if level and level.casefold() not in map(str.casefold, names):
            less_severe = [
                name
                for name in names
                if compute_severity_weight(name) < compute_severity_weight(level)
            ]
            names.insert(names.index(less_severe[0]) if less_severe else len(names), level)
            serious |= {level} if is_serious else set()
    return replace(scale, names=tuple(names), serious=tuple(filter(serious.__contains__, names)))
