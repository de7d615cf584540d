"""The server's side of the protocol with keeper.js, which owns the browser's storage.

The browser repeats each message until it is acknowledged. A request to the browser stays in the
component's data until it is answered. So an interrupted run loses neither.
"""

import os
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import streamlit as st

from srgm import DataError
from srgm_ui.project import Project
from srgm_ui.project.storage import project_file
from srgm_ui.project.updates.fingerprint import Fingerprint
from srgm_ui.web.scripts import build_script_key, run_browser_script

BROWSER_STORAGE_ENV_VAR = "SRGM_BROWSER_STORAGE"
_MAX_FILE_LENGTH = project_file.MAX_PROJECT_MB << 20


@dataclass(frozen=True)
class StorageRecord:
    """A stored project. `key` is that of the project which this tab stores in it, if any."""

    id: str
    title: str
    saved_at_text: str
    key: str
    fingerprint: Fingerprint | None  # None in a record that an earlier release wrote
    is_configured: bool

    @classmethod
    def from_message(cls, fields: Mapping[str, Any]) -> Self:
        """Return the record for `fields`, an item of the browser's `listKept`."""
        return cls(
            id=str(fields["id"]),
            title=str(fields.get("title")),
            saved_at_text=str(fields.get("when")),
            key=str(fields.get("key") or ""),
            fingerprint=fields.get("fingerprint"),
            is_configured=fields.get("isConfigured") is not False,
        )


@dataclass
class ProjectTransfer:
    """A stored project on its way from the browser, in chunks."""

    record_id: str
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    chunks: list[str] = field(default_factory=list)
    offset: int = 0
    length: int | None = None

    @property
    def is_complete(self) -> bool:
        return self.length is not None and self.offset >= self.length

    def add_chunk(self, chunk: Mapping[str, Any]) -> None:
        """Append `chunk` if it is the next one of this transfer."""
        if (chunk["transfer"], chunk["offset"]) != (self.id, self.offset):
            return
        self.length = chunk["length"] if chunk["length"] <= _MAX_FILE_LENGTH else 0
        self.chunks.append(chunk["text"])
        self.offset += len(chunk["text"].encode("utf-16-le", "replace")) // 2  # as JavaScript does

    def load_project(self) -> Project | None:
        """Return the received project, or None if it is missing or damaged."""
        try:
            return project_file.deserialize_project("".join(self.chunks).encode(errors="replace"))
        except DataError:
            return None


@dataclass
class StorageClient:
    """What one session knows of the browser's storage, and its pending requests."""

    id: str = field(default_factory=lambda: secrets.token_hex(8))
    epoch: int = 0
    records: list[StorageRecord] | None = (
        None  # newest first; None until the browser has listed them
    )
    restored: dict[str, str] = field(default_factory=dict)  # record ids by project key
    has_failed: bool = False
    transfer: ProjectTransfer | None = None
    deletion_id: str = ""  # of a pending "Forget my data"
    # Events that the page has yet to handle.
    has_late_records: bool = False
    requested_body: str = ""
    evicted_titles: list[str] = field(default_factory=list)
    deletion_result: Mapping[str, Any] | None = None
    acknowledged: dict[str, float] = field(default_factory=dict)  # message ids by type

    def set_records(self, listing: Sequence[Mapping[str, Any]]) -> None:
        """Replace `records` with the browser's `listing`."""
        self.records = [StorageRecord.from_message(fields) for fields in listing]

    def receive_message(self, message: Mapping[str, Any]) -> None:
        """Apply `message`, unless it is a repeat."""
        if self.acknowledged.get(message["type"]) == message["id"]:
            return
        self.acknowledged[message["type"]], payload = message["id"], message["payload"]
        match message["type"]:
            case "records":
                self.has_late_records = self.records is None and bool(payload)
                self.set_records(payload)
            case "failure":
                self.has_failed = bool(payload)
            case "body":
                self.requested_body = payload
            case "evicted":
                self.evicted_titles = payload
            case "chunk" if self.transfer:
                self.transfer.add_chunk(payload)
            case "forgotten":
                self.deletion_result = payload

    def exchange_messages(self, projects: Sequence[Project] = ()) -> None:
        """Draw the component. It carries the body of one of `projects`, if the browser asked."""
        key = build_script_key("keeper", "store")

        def receive_messages() -> None:
            client = (
                get_storage_client()
            )  # Streamlit retains callbacks, so this one must not hold data
            for message in st.session_state[key].get("messages") or ():
                client.receive_message(message)

        name, self.requested_body = self.requested_body, ""
        transfer = self.transfer if self.transfer and not self.transfer.is_complete else None
        data = {
            "session": self.id,
            "epoch": self.epoch,
            "hasRecords": self.records is not None,
            "acknowledged": self.acknowledged,
            "canSendBodies": bool(projects),
            "body": _serialize_body(name, projects) if name else None,
            "transfer": transfer
            and {"id": transfer.id, "record": transfer.record_id, "offset": transfer.offset},
            "deletion": self.deletion_id,
        }
        run_browser_script("keeper", "store", data, on_messages_change=receive_messages)


def _serialize_body(name: str, projects: Sequence[Project]) -> dict[str, str] | None:
    """Return the body `name` of one of `projects`. Its text is empty if it could not be loaded."""
    for project in projects:
        if project_file.compute_body_key(project) == name:
            text = project_file.serialize_project_body(project)
            is_loadable = (
                len(text) + len(project_file.serialize_project_head(project)) <= _MAX_FILE_LENGTH
            )
            return {"name": name, "text": text if is_loadable else ""}
    return None


def get_storage_client() -> StorageClient:
    """Return this session's client."""
    return st.session_state.setdefault("storage client", StorageClient())


def is_browser_storage_enabled() -> bool:
    """Return whether the host allows browser storage."""
    return os.environ.get(BROWSER_STORAGE_ENV_VAR, "").strip().lower() not in (
        "off",
        "0",
        "false",
        "no",
    )
