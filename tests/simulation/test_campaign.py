import errno
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from surrogate.io.stored.load_table import read_load_table
from surrogate.simulation import campaign as module
from surrogate.simulation.ledger import locked
from surrogate.simulation.template import CommandSolver

posix = pytest.mark.skipif(os.name == "nt", reason="needs signals")
ONE = ["--workers", 1]


def test_a_campaign_resumes_from_its_table_alone(cli, campaign):
    outcome = cli(*campaign.plan("ok", "ok"))
    assert "2/2, 0 h 00 min left" in outcome.err
    assert not campaign.table.with_suffix(".work").exists()
    assert cli(*campaign.plan("ok", "ok", "ok", "ok")).status == 0
    assert sorted(campaign.starts) == ["r1", "r2", "r3", "r4"]
    campaign.assert_complete(4)


def test_failures_are_named_with_their_log_and_tried_again(cli, campaign):
    outcome = cli(*campaign.plan("crash", "ok", "diverges", "short"), *ONE)
    assert outcome.status == 1
    assert "ended with status 3\n    reading the blade\n    FATAL: the tip struck" in outcome.err
    assert "3 failed, which fits leave out: r1, r3, r4" in outcome.err
    runs = read_load_table(campaign.table).runs.set_index("run")
    assert list(runs["status"]) == ["failed", "ok", "failed", "failed"]
    assert runs["del_Load_m4"].isna().sum() == 3
    assert "tip struck the tower" in runs.loc["r1", "note"]
    assert "at time 12 s" in runs.loc["r3", "note"]
    assert "the record has 5 s of 10 s" in runs.loc["r4", "note"]
    assert (campaign.folder / "loads.work" / "runs" / "r1" / "solver.log").exists()
    assert cli(*campaign.plan(*["ok"] * 4)).status == 0
    assert campaign.starts.count("r2") == 1
    campaign.assert_complete(4)


def test_a_deck_that_never_works_stops_the_campaign_early(cli, campaign):
    outcome = cli(*campaign.plan(*["crash"] * 30), *ONE)
    assert "first 6 runs all failed" in outcome.err
    assert len(campaign.starts) == 6


def test_a_solver_that_hangs_is_ended(cli, campaign):
    campaign.settings.write_text("time_limit = 0.2\n" + campaign.settings.read_text())
    assert "did not end within 0.2 s" in cli(*campaign.plan("hangs")).err


@posix
def test_a_killed_solver_is_started_again_but_not_for_ever(cli, campaign):
    outcome = cli(*campaign.plan("killed_once", "killed"))
    assert sorted(campaign.starts) == ["r1"] * 2 + ["r2"] * 3
    assert "r1 ok" in outcome.err
    assert "r2 failed: killed 3 times" in outcome.err


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("design.csv", "r1,1,", "r1,1.5,", "r1 was made with wind_speed = 1"),
        ("campaign.toml", "skip = 2", "skip = 1", "settings have changed"),
        ("loads.csv", ",deck", ",mine", "not the table of a campaign"),
    ],
)
def test_a_table_of_other_runs_is_left_alone(cli, campaign, file, old, new, cause):
    cli(*campaign.plan("ok"))
    path = campaign.folder / file
    path.write_text(path.read_text().replace(old, new))
    before = campaign.table.read_bytes()
    outcome = cli(*campaign.arguments)
    assert (outcome.status, campaign.table.read_bytes()) == (2, before)
    assert cause in outcome.err


def test_nothing_of_the_user_s_is_deleted_from_the_working_disk(cli, campaign):
    own = [campaign.folder / "disk" / name for name in ("scratch", "runs/r1")]
    for folder in own:
        folder.mkdir(parents=True)
    assert cli(*campaign.plan("ok"), "--work", campaign.folder / "disk").status == 0
    assert all(folder.exists() for folder in own)


def test_two_campaigns_cannot_share_a_table(cli, campaign):
    with locked(campaign.table):
        assert "Another campaign" in cli(*campaign.plan("ok")).err
    assert campaign.starts == []


@pytest.mark.parametrize(("lost", "repeated"), [(1, False), (2, True), (40, True), (None, True)])
def test_a_crash_while_a_run_is_written(cli, campaign, lost, repeated):
    """Without only its line end the row is whole. None: the crash came within the ranges."""
    cli(*campaign.plan("ok", "ok"))
    content = campaign.table.read_bytes()
    campaign.table.write_bytes(content[: -lost if lost else content.rindex(b"r2,")])
    if lost is None:
        ranges = campaign.folder / "loads.ranges.csv"
        ranges.write_bytes(ranges.read_bytes().rpartition(b"r2,")[0] + b"r2,Lo")
    assert cli(*campaign.plan("ok", "ok", "ok")).status == 0
    assert campaign.starts.count("r2") == 1 + repeated
    campaign.assert_complete(3)


def test_a_table_saved_by_a_spreadsheet_is_carried_on(cli, campaign):
    cli(*campaign.plan("ok", "ok"))
    text = campaign.table.read_text().replace(",", ";").replace(".", ",")
    campaign.table.write_text(text, "utf-16", newline="\r\n")
    assert cli(*campaign.plan("ok", "ok", "ok")).status == 0
    assert len(campaign.starts) == 3
    campaign.assert_complete(3)


def test_a_finished_run_waits_for_room_in_the_table(cli, campaign, monkeypatch):
    # The disk fills at the second file of one run, and again at the row of the next try.
    fates = iter([True, False, True, True, False])
    fsync = os.fsync

    def filling(descriptor):
        if len(campaign.starts) == 2 and not next(fates, True):
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", filling)
    monkeypatch.setattr(module, "_RETRY_SECONDS", 0.01)
    outcome = cli(*campaign.plan("ok", "ok", "ok"), *ONE)
    assert "No space left on device. Waiting" in outcome.err
    assert campaign.starts == ["r1", "r2", "r3"]
    campaign.assert_complete(3)


def test_a_full_working_disk_stops_the_campaign_and_blames_no_run(cli, campaign, monkeypatch):
    write_case = CommandSolver.write_case

    def filling(solver, case, folder):
        if case.run == "r2":
            raise OSError(errno.ENOSPC, "No space left on device")
        write_case(solver, case, folder)

    with monkeypatch.context() as patch:
        patch.setattr(CommandSolver, "write_case", filling)
        outcome = cli(*campaign.plan("ok", "ok", "ok"), *ONE)
    assert outcome.status == 2
    assert "No space left on device. Finished runs are in the table" in outcome.err
    campaign.assert_complete(1)
    cli(*campaign.arguments)
    campaign.assert_complete(3)


@posix
@pytest.mark.parametrize("how", ["ctrl_c", "kill_9"])
def test_a_campaign_survives_its_own_end(cli, campaign, how):
    arguments = [*campaign.plan("ok", "ok", "hangs", "ok"), *ONE]
    start = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from surrogate.cli.app import main; main()"
    )
    command = [sys.executable, "-c", start, *map(str, arguments)]
    process = subprocess.Popen(command, start_new_session=True)
    try:
        while "r3" not in campaign.starts:
            assert process.poll() is None
            time.sleep(0.05)
        if how == "ctrl_c":
            os.killpg(process.pid, signal.SIGINT)
        else:
            process.kill()
        assert process.wait(50) == (130 if how == "ctrl_c" else -9)
        assert list(read_load_table(campaign.table).runs["status"]) == ["ok", "ok"]
        # After kill -9 the solver of r3 is still running.
        assert cli(*arguments).status == 0
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    assert campaign.starts == ["r1", "r2", "r3", "r3", "r4"]
    campaign.assert_complete(4)
