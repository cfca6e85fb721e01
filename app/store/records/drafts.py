"""What is typed for an inspection and not yet in it. It is a setting, so no seal or export holds it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from app.store.records.inspections import StoredInspections
from app.store.sqlite.rows import Change


def _key(id: str) -> str:
    return f"drafts {id}"


def read(store: StoredInspections, id: str) -> dict[str, dict[str, Any]]:
    """By step."""
    return {step: one for step, one in store.setting(_key(id), {}).items() if isinstance(one, dict)}


def unsent_steps(drafts: Mapping[str, Mapping[str, Any]]) -> list[str]:
    return [step for step, one in drafts.items() if one.get("unsent")]


def noted(id: str, drafts: Mapping[str, Mapping[str, Any]]) -> Change:
    return Change(settings={_key(id): json.dumps(drafts)})


def keep(store: StoredInspections, id: str, drafts: Mapping[str, Mapping[str, Any]]) -> None:
    store.rows.keep(noted(id, drafts))
