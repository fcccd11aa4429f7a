"""The lines of a config that pick one series of a file."""

import json
import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from comove.sources.files.layouts.cells import VALUE_NAMES
from comove.sources.files.layouts.tracks import Layout, Track, telling_keys
from comove.sources.files.picking.contents import Contents, sheet_name, split_vintage

# YAML would read these as something other than text.
_RESERVED = ("true", "false", "null", "yes", "no", "on", "off", "y", "n")


def series_line(series_id: str, track: Track, contents: Contents, file: str) -> str:
    layout = track.layout
    keys = {"file": quoted(file)}
    siblings = [other for other, path in contents.paths.items() if path == contents.paths[layout]]
    if len({sheet_name(other.table.sheet) for other in siblings}) > 1:
        keys["sheet"] = quoted(sheet_name(layout.table.sheet))
    name = split_vintage(track.name)[0]
    if name != series_id and len({split_vintage(other.name)[0] for other in layout.tracks}) > 1:
        keys["column"] = quoted(track.column if track.column.upper() in (name, *VALUE_NAMES) else name)
    telling = telling_keys([other.labels for other in layout.tracks if other.name == track.name])
    where = {key: track.labels.get(key, "") for key in telling}
    if any(other is not layout and other.table.sheet.place == layout.table.sheet.place for other in siblings):
        where["table"] = str(layout.number)
    if where:
        keys["where"] = "{" + ", ".join(f"{quoted(key)}: {quoted(value)}" for key, value in where.items()) + "}"
    return f"  {quoted(series_id)}: {{{', '.join(f'{key}: {value}' for key, value in keys.items())}}}"


def quoted(text: str) -> str:
    plain = re.fullmatch(r"[A-Za-z_/][\w./ -]*(?<! )|[1-9]\d{0,8}", text) and text.lower() not in _RESERVED
    return text if plain else json.dumps(text, ensure_ascii=False)


def shown_path(path: Path, folder: Path) -> str:
    """As a config in `folder` would name it."""
    path = path.absolute()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def see_inspect(layouts: Sequence[Layout], contents: Contents) -> str:
    path = shown_path(contents.paths[layouts[0]], Path.cwd())
    return f"`comove inspect {shlex.quote(path)}` shows how the file is read."
