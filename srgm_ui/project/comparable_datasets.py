"""The data sets available for comparison: those in the current file, recent ones and samples."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from srgm import DataError
from srgm.reading import examine
from srgm.reading.formats.data_sets import COMBINED_DATA_SET
from srgm_core.data import FailureData
from srgm_ui.project.model import Project
from srgm_ui.project.samples import SAMPLES, build_sample_key
from srgm_ui.project.source import Source

CLASSIC_SAMPLES = ("ntds", "tandem-1", "tohma")


class ComparableDataset(NamedTuple):
    """A data set that is loaded on demand.

    `load` raises DataError if it cannot be read. `project` is set if the data are open.
    """

    title: str
    load: Callable[[], FailureData]
    project: Project | None = None


def list_dataset_names(source: Source) -> list[str]:
    """Return the names of the data sets in `source`; empty unless one has been selected."""
    if "data_set" not in source.options:
        return []
    try:
        examine(source.content, **{**source.options, "data_set": None})
    except DataError as error:
        if error.argument == "data_set":
            return [str(name) for name, _ in error.choices]
    return []


def _load_from_file(source: Source, name: str) -> FailureData:
    """Return the data set `name` of `source`."""
    end = source.options.get("end") if name == source.options["data_set"] else None
    return source.with_options(data_set=name, end=end).reading.data


def _load_from_sample(name: str) -> FailureData:
    """Return the data of the sample `name`, in its initial scope."""
    return Project.from_source(Source.from_sample(name)).data


def _load_from_project(project: Project) -> FailureData:
    """Return the data of `project`, in its scope and range."""
    return project.apply_range_end().data


def collect_comparable_datasets(recent: Sequence[Project]) -> dict[str, ComparableDataset]:
    """Return the available data sets by their setting key.

    `recent` starts with the current project.

    A data set that is open as a project is limited to that project's scope and range.
    """
    source = recent[0].source
    names = [name for name in list_dataset_names(source) if name != COMBINED_DATA_SET]
    datasets = {
        f"set:{name}": ComparableDataset(name, partial(_load_from_file, source, name))
        for name in names
    }
    for project in recent[bool(names) :]:
        if not project.source.sample:
            datasets[project.key] = ComparableDataset(
                project.title, partial(_load_from_project, project)
            )
    for name, sample in SAMPLES.items():
        datasets[build_sample_key(name)] = ComparableDataset(
            sample.title, partial(_load_from_sample, name)
        )
    open_projects = {project.key: project for project in recent}
    if names:
        open_projects[f"set:{source.options['data_set']}"] = recent[0]
    elif source.sample:  # A paper's case study has a different key from its sample.
        open_projects[build_sample_key(source.sample)] = recent[0]
    for key in datasets.keys() & open_projects.keys():
        datasets[key] = ComparableDataset(
            datasets[key].title, partial(_load_from_project, open_projects[key]), open_projects[key]
        )
    return dict(zip(datasets, _deduplicate_titles(datasets.values()), strict=True))


def _deduplicate_titles(datasets: Iterable[ComparableDataset]) -> list[ComparableDataset]:
    """Return `datasets` with a number appended to each repeated title."""
    renamed: list[ComparableDataset] = []
    for dataset in datasets:
        is_duplicate = any(other.title == dataset.title for other in renamed)
        renamed.append(
            dataset._replace(title=f"{dataset.title} ({len(renamed) + 1})")
            if is_duplicate
            else dataset
        )
    return renamed


def list_default_dataset_keys(project: Project, available_keys: Iterable[str]) -> list[str]:
    """Return the keys of the current file's data sets, else the user's data and classic samples."""
    if file_keys := [key for key in available_keys if key.startswith("set:")]:
        return file_keys
    return [
        *([] if project.source.sample else [project.key]),
        *map(build_sample_key, CLASSIC_SAMPLES),
    ]
