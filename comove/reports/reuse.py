"""Taking from the last report each page whose inputs are unchanged. Only its frame, which names the run, is new."""

import json
import os
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from comove.base.outputs import PAGE_NOTES
from comove.base.ownership import Ledger, link_or_copy
from comove.base.software import whole_code_hash
from comove.config.job import Job
from comove.reports.rendering import Page, users_templates


class _Note(NamedTuple):
    """The hash of a page's inputs, where its body lies in its file, and the names of its exports."""

    inputs: str
    start: int
    end: int
    exports: list[str]


class LastReport:
    """Nothing is taken unless it is `trusted`, and no file that is not as comove wrote it."""

    def __init__(self, job: Job, folder: Path, *, trusted: bool) -> None:
        self._ledger = Ledger.read(folder)
        stored = json.loads((folder / PAGE_NOTES).read_bytes()) if trusted and self._ledger.lists(PAGE_NOTES) else {}
        self._old: dict[str, _Note] = {}
        if stored.get("code") == whole_code_hash():
            self._old = {path: _Note(*note) for path, note in stored["pages"].items()}
        self._new: dict[str, _Note] = {}
        self._overridden = users_templates(job).keys()

    def reuse(self, page: Page, draft: Path) -> Markup | None:
        """The page's body, with its exports linked into the draft; None if it must be rendered."""
        note, folder = self._old.get(page.path), self._ledger.folder
        if not (note and note.inputs == self._inputs(page)):
            return None
        exports = [f"{page.exports}/{name}" for name in note.exports]
        if not all(map(self._ledger.lists, [page.path, *exports])):
            return None
        if page.export:
            (draft / page.exports).mkdir(parents=True)
        for name in exports:
            link_or_copy(f"{folder}/{name}", f"{draft}/{name}")
        return Markup((folder / page.path).read_bytes().decode()[note.start : note.end])

    def note(self, page: Page, body: str, html: str, draft: Path) -> None:
        # A user's layout may alter the body, which then cannot be found again.
        if (inputs := self._inputs(page)) and (start := html.find(body)) >= 0:
            exports = sorted(os.listdir(draft / page.exports)) if page.export else []  # noqa: PTH208
            self._new[page.path] = _Note(inputs, start, start + len(body), exports)

    def write_notes(self, draft: Path) -> None:
        (draft / PAGE_NOTES).write_text(json.dumps({"code": whole_code_hash(), "pages": self._new}), encoding="utf-8")

    def _inputs(self, page: Page) -> str | None:
        """A user's template may show anything, so its pages are rendered every time."""
        return None if self._overridden & {page.template, "macros.html"} else page.inputs
