"""Running a campaign into its folder, or carrying on with the one that is there."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from hdl.config import Config
from hdl.support.cli import progress
from hdl.support.errors import InputError
from hdl.support.writing import write_json, write_text
from sim.campaign.expectations import expect, setup_for
from sim.campaign.journal import Journal
from sim.campaign.plan import plan
from sim.campaign.replay import scenario_text
from sim.campaign.results import gather, junit_xml, replay_path
from sim.campaign.workers import run_injections
from sim.engine.progress import progress_bar
from sim.engine.records import Json
from sim.rig.faults import Fault


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other campaigns out of it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{folder}: another campaign is running in it") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}") from None
    with lock:
        yield


def run_campaign(
    config: Config, faults: Sequence[Fault], folder: Path, jobs: int, config_file: Path | None
) -> Json:
    """Make the injections that the journal lacks, and write the JSON, the XML and the replays."""
    setup, injections = setup_for(config), plan(config, faults)
    journal = Journal(folder, setup)
    due = [injection for injection in injections if injection.name not in journal.observations]
    if done := len(injections) - len(due):
        progress(f"Resuming: {done} of {len(injections)} injections are in {journal.path}.")
    if due:
        for kind in ("json", "xml", "html"):  # or they would pass for this run's, should it stop
            (folder / f"campaign.{kind}").unlink(missing_ok=True)
        with closing(run_injections(setup, due, jobs)) as lines:
            journal.add(next(lines))  # the compiler has had its say, and the bar can begin
            with progress_bar(len(injections), "injections", done + 1) as bar:
                for line in lines:
                    journal.add(line)
                    bar.update()

    for injection in injections:
        seen = journal.observations[injection.name]
        scenario = scenario_text(injection, expect(injection, setup), seen, setup)
        write_text(replay_path(folder, injection), scenario)
    results = gather(setup, faults, injections, journal.observations, folder, config_file)
    write_json(folder / "campaign.json", results, indent=1)
    write_text(folder / "campaign.xml", junit_xml(results))
    return results
