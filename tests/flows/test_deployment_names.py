"""Which names a project takes on a server that others use too."""

import asyncio
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import httpx
import pytest

from comove.base.errors import ComoveError
from comove.flows.names import KINDS, Owner
from comove.flows.serve import _watch


def owner_in(folder):
    folder.mkdir(parents=True)
    (folder / "comove.yaml").touch()
    return Owner.of({"config": folder / "comove.yaml", "out": folder / "output"}, "here")


@pytest.fixture
def me(tmp_path):
    return owner_in(tmp_path / "Euro area")


@pytest.fixture
def other(tmp_path):
    return owner_in(tmp_path / "us")


def pair(owner, suffix="", *, state="stopped", **fields):
    moment = datetime.now(UTC) - timedelta(hours=state == "killed")
    fields = {
        "parameters": {"config": str(owner.config), "out": str(owner.out)},
        "tags": [owner.tag],
        "work_pool_name": None,
        "paused": state == "stopped",
        **dict.fromkeys(("last_polled", "created", "updated"), moment),
    } | fields
    return {kind + suffix: SimpleNamespace(**fields) for kind in KINDS}


@pytest.mark.parametrize("state", ["stopped", "killed", "running"])
def test_a_project_keeps_its_names_and_leaves_another_its_own(me, other, state):
    assert me.choose_suffix({}) == me.choose_suffix(pair(me, state=state)) == ""
    assert me.choose_suffix(pair(other, state=state)) == "-euro-area"
    assert me.choose_suffix(pair(me, "-euro-area", state=state)) == "-euro-area"


def test_the_release_left_no_tag(me, other):
    assert me.choose_suffix(pair(me, tags=[])) == ""
    assert me.choose_suffix(pair(other, tags=[])) == "-euro-area"


def test_a_moved_project_gets_its_names_back(me, other):
    other.config.unlink()
    assert me.choose_suffix(pair(other)) == me.choose_suffix(pair(other, state="killed", tags=[])) == ""
    assert me.choose_suffix(pair(other, state="running", tags=[])) == "-euro-area"
    assert me.choose_suffix(pair(replace(other, host="there"))) == "-euro-area"  # its folder cannot be seen from here


def test_the_same_paths_under_another_host_name(me):
    twin = replace(me, host="there")
    assert me.choose_suffix(pair(twin)) == ""
    assert me.choose_suffix(pair(twin, state="running")) == "-euro-area"


def test_a_link_to_the_folder_is_the_same_project(me, tmp_path):
    (link := tmp_path / "link").symlink_to(me.out.parent)
    assert Owner.of({"config": link / "comove.yaml", "out": link / "output"}, "here") == me


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("made_by_hand", [{"work_pool_name": "comove"}, {"parameters": {}}], ids=str)
def test_what_serve_did_not_make_is_never_taken(me, kind, made_by_hand):
    assert me.choose_suffix({kind: pair(me, **made_by_hand)[kind]}) == "-euro-area"


def test_folders_of_the_same_name(me, other, tmp_path):
    taken = pair(other) | pair(owner_in(tmp_path / "copy" / "Euro area"), "-euro-area")
    suffix = me.choose_suffix(taken)
    assert suffix == f"-euro-area-{me.digest}"
    with pytest.raises(ComoveError, match="every name"):
        me.choose_suffix(taken | pair(other, suffix))


def test_serve_gives_up_aloud_if_the_server_will_not_restore_the_schedule():
    class Refused:
        suffix = ""

        async def fault(self):
            return "comove/nightly was deleted."

        async def register(self, _):
            raise httpx.HTTPError("403 Forbidden")

    with pytest.raises(ComoveError, match=r"was deleted\. Restoring it has failed"):
        asyncio.run(_watch(Refused(), SimpleNamespace(query_seconds=0, started=True)))
