"""Carries settings over when the data change. Each function raises DataError on invalid data."""

from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from srgm_core.cost import TERMS
from srgm_ui.formatting.text import format_list
from srgm_ui.project.as_of_date import RANGE_END_SETTING
from srgm_ui.project.dataset import Dataset
from srgm_ui.project.model import Project
from srgm_ui.project.settings import (
    COST_SETTING_NAMES,
    MAX_CUSTOM_MODELS,
    PRICE_INPUTS,
    SETTINGS,
    Settings,
    SettingScope,
    filter_view_settings,
    list_setting_names,
    rescale_settings,
)
from srgm_ui.project.source import Source
from srgm_ui.project.unresolved_bugs import freeze_cycle_start
from srgm_ui.project.updates.export_matching import (
    ends_before,
    filter_carry_over_options,
    match_updated_export,
    may_be_updated_export,
)

# A setting goes to unrelated data only if the settings that give it its meaning can go too.
_DEPENDENCIES = {
    **{term.price: ("deadline",) for term in TERMS if term.needs_deadline},
    "currency": COST_SETTING_NAMES,
}
_TRANSFERABLE = (SettingScope.SESSION, SettingScope.INCREMENTS, SettingScope.PRICES)
# Cached, because inferring them reads the file and the autosave needs them on every run.
_inferred_settings: WeakKeyDictionary[Dataset, Settings] = WeakKeyDictionary()


class CarryOverResult(NamedTuple):
    """The project on the new data, and a notice for the user about its settings."""

    project: Project
    notice: str = ""


def replace_source(old: Project, source: Source) -> CarryOverResult:
    """Return `old` on `source`, a reread or corrected version of its file, with every
    setting kept.
    """
    new, notice = _transfer_settings(old, old.settings, _open_without_inferred_scope(old, source))
    return CarryOverResult(new.with_identity_of(old), notice)


def open_source(source: Source, recent: Sequence[Project]) -> CarryOverResult:
    """Return the project for the file or sample `source`. `recent` starts with the current project.

    Data that were open before are restored in their last state. An updated export inherits the
    settings of the project that it continues.
    """
    return find_continuation(source, recent) or open_unrelated_source(recent[0], source)


def find_continuation(source: Source, recent: Sequence[Project]) -> CarryOverResult | None:
    """Return the project of `recent` that has the file `source`, or one that continues it.

    A file that was loaded before its predecessor inherits the settings when it is loaded again.
    """
    current = recent[0]
    loaded = next(
        (old for old in recent if not old.paper_case and old.source.is_same_file(source)), None
    )
    if loaded is None:
        for old in recent:
            if sequel := _read_as_sequel(source, old, skip_precheck=old is current):
                return _open_next_export(resume_project(old, current), sequel)
        return None
    is_configured = bool(list_user_choices(loaded))
    for old in takewhile(lambda old: old is not loaded, recent) if is_configured else recent:
        if sequel := _read_as_unconfigured_sequel(loaded, old):
            project, notice = _open_next_export(resume_project(old, current), sequel)
            return CarryOverResult(
                project if is_configured else project.with_identity_of(loaded), notice
            )
    return CarryOverResult(resume_project(loaded, current))


def find_newer_export(project: Project, recent: Sequence[Project]) -> Source | None:
    """Return a file of `recent` that continues `project` and lacks some of its settings."""
    newer = (other for other in recent if _read_as_unconfigured_sequel(other, project))
    return next((Source(other.source.name, other.source.content) for other in newer), None)


def list_user_choices(project: Project) -> set[str]:
    """Return the names of the reader options and settings that a next export would inherit.

    Views, and values that were inferred when the file was opened, are not choices.
    """
    if project.dataset not in _inferred_settings:
        _inferred_settings[project.dataset] = project.without_settings(
            project.settings
        ).build_initial_settings()
    inferred = _inferred_settings[project.dataset]
    transient = {
        *list_setting_names(SettingScope.SNAPSHOT),
        *filter_view_settings(project.settings),
        RANGE_END_SETTING,
        "kept_start",
    }
    chosen = {name for name, value in project.settings.items() if value != inferred.get(name)}
    return (chosen - transient) | {
        f"read:{name}" for name in filter_carry_over_options(project.source.options)
    }


def _read_as_sequel(source: Source, old: Project, skip_precheck: bool = False) -> Source | None:
    """Return `source` with the reader options of `old` if it continues `old`, or else None."""
    if source.sample or old.source.sample:
        return None
    history = old.source, old.all_bugs or old.unfiltered_data
    return (
        match_updated_export(source, *history)
        if skip_precheck or may_be_updated_export(source, *history)
        else None
    )


def _read_as_unconfigured_sequel(loaded: Project, old: Project) -> Source | None:
    """Return the file of `loaded` as a sequel of `old`, if `old` has choices that it lacks."""
    if loaded.source.sample or old.source.sample or old.source.is_same_file(loaded.source):
        return None
    if list_user_choices(old) <= list_user_choices(loaded):
        return None
    sequel = _read_as_sequel(loaded.source, old)
    return sequel if sequel and not ends_before(sequel.reading.timed, old.unfiltered_data) else None


def resume_project(old: Project, current: Project) -> Project:
    """Return the recent project `old`, with the custom models and increments of `current` added.

    The increments are added only if `old` has none.
    """
    existing_names = {entry["name"] for entry in old.get_setting("own_models")}
    if new_entries := [
        entry for entry in current.get_setting("own_models") if entry["name"] not in existing_names
    ]:
        old = old.with_settings(
            own_models=[*old.get_setting("own_models"), *new_entries][:MAX_CUSTOM_MODELS]
        )
    if old.increments or not current.increments:
        return old
    names = list_setting_names(SettingScope.INCREMENTS)
    increment_settings = {name: value for name, value in current.settings.items() if name in names}
    return (
        old.without_settings(names)
        .with_increments(current.increments)
        .with_settings(**increment_settings)
    )


def open_unrelated_source(old: Project, source: Source) -> CarryOverResult:
    """Return a project on `source` with those settings of `old` that apply to any data.

    Prices carry over too between the user's own files, if both have the same unit or have dates.
    """
    new = Project.from_source(source)
    carried_scopes = [SettingScope.SESSION, SettingScope.INCREMENTS]
    is_user_data = not new.source.sample and not old.source.sample
    is_dated = new.unfiltered_data.calendar and old.unfiltered_data.calendar
    if (
        is_user_data
        and not old.time_scale
        and (is_dated or new.unfiltered_data.unit == old.unfiltered_data.unit)
    ):
        carried_scopes.append(SettingScope.PRICES)
    new, notice = _transfer_settings(
        old, _select_transferable(old.settings, list_setting_names(*carried_scopes)), new
    )
    if source.sample:
        return CarryOverResult(new, notice)
    return CarryOverResult(new, f"{_describe_inherited_settings(old, new)} {notice}".strip())


def _select_transferable(settings: Mapping[str, Any], names: Sequence[str]) -> Settings:
    """Return those of `settings` that are in `names`, with every setting that they depend on."""
    allowed = {name for name in names if set(_DEPENDENCIES.get(name, ())) <= set(names)}
    selected = {name: settings[name] for name in names if name in allowed and name in settings}
    if pins := [pin for pin in selected.pop("pins", ()) if pin.keys() <= allowed]:
        selected["pins"] = pins
    return selected


def _describe_inherited_settings(old: Project, new: Project) -> str:
    """Return a notice of the settings that `new` got from `old`, and the prices that it did not."""
    views = filter_view_settings(old.settings)
    chosen = [name for name in SETTINGS if name in old.settings and name not in views]
    carried = [
        name for name in chosen if name in new.settings and SETTINGS[name].scope in _TRANSFERABLE
    ]
    sentences = [f"Taken over from {old.title}: {_format_names(carried)}."] if carried else []
    cost_names = {*list_setting_names(SettingScope.PRICES), *PRICE_INPUTS}
    omitted = [name for name in chosen if name in cost_names and name not in carried]
    if set(omitted) & set(COST_SETTING_NAMES):
        sentences.append(
            f"Your prices stay with {old.title}. These data start with the example prices."
        )
        return " ".join(sentences)
    labels = [SETTINGS[name].label.lower() for name in omitted]
    if "pins" in carried and len(new.settings["pins"]) < len(old.settings["pins"]):
        labels.append("pins with a deadline, pace or budget")
    if labels:
        sentences.append(f"Left with {old.title}: {format_list(labels)}.")
    return " ".join(sentences)


def _format_names(names: Sequence[str]) -> str:
    """Return the labels of the settings `names` as a list, with the prices as one item."""
    symbols = [SETTINGS[name].label for name in names if name in COST_SETTING_NAMES]
    labels = [SETTINGS[name].label for name in names if name not in COST_SETTING_NAMES]
    prices = [f"prices ({', '.join(symbols)})"] if symbols else []
    return format_list([*prices, *dict.fromkeys(label[0].lower() + label[1:] for label in labels)])


def get_carry_over_settings(old: Project) -> Mapping[str, Any]:
    """Return the settings of `old` that also apply to its next export."""
    return (
        freeze_cycle_start(old)
        .without_settings([*list_setting_names(SettingScope.SNAPSHOT), RANGE_END_SETTING])
        .settings
    )


def _open_next_export(old: Project, source: Source) -> CarryOverResult:
    """Return the project on `source`, an updated export of `old`, with its settings
    carried over.
    """
    carried_settings = get_carry_over_settings(old)
    new, dropped_notice = _transfer_settings(
        old, carried_settings, _open_without_inferred_scope(old, source)
    )
    notice = f"This file continues {old.source.name}, so your settings are kept."
    if old.source.effort:
        notice += " Add the newer table of effort on the Data page."
    return CarryOverResult(new, f"{notice} {dropped_notice}".strip())


def _open_without_inferred_scope(old: Project, source: Source) -> Project:
    """Open `source` without an inferred release if `old` had releases to select from.

    Selecting all releases in `old` was a choice too.
    """
    new, bugs = Project.from_source(source), old.all_bugs
    if bugs is not None and (bugs.values("release") or bugs.values("target")):
        return new.without_settings(["cycle", "releases"])
    return new


def _transfer_settings(
    old: Project, carried_settings: Mapping[str, Any], new: Project
) -> CarryOverResult:
    """Return `new` with `carried_settings`, converted to its time unit.

    The notice names the settings that are invalid for it.
    """
    if (
        new.unfiltered_data.calendar
        and old.unfiltered_data.calendar
        and not carried_settings.get("clock")
    ):
        carried_settings = rescale_settings(
            carried_settings, new.unfiltered_data.calendar.week / old.unfiltered_data.calendar.week
        )
    new, dropped_names = new.with_increments(old.increments).apply_valid_settings(carried_settings)
    if "clock" in dropped_names:
        new = new.with_settings(
            **rescale_settings(new.settings, old.calendar_time_data.end / old.data.end)
        )
    new, adopted_settings = new.drop_stale_plan_times(old), new.settings
    dropped_names += [name for name in adopted_settings if name not in new.settings]
    if not dropped_names:
        return CarryOverResult(new)
    labels_text = format_list([SETTINGS[name].label.lower() for name in dropped_names])
    return CarryOverResult(
        new, f"Your choice of {labels_text} does not fit these data, so it was removed."
    )
