"""One run, from a checked configuration to its files and its record in MLflow."""

import time
from pathlib import Path

from csibreath.errors import ConfigError, IncompatibleError
from csibreath.runner import terminal
from csibreath.runner.config import Config
from csibreath.runner.execution import Outcome, execute
from csibreath.runner.outputs import make_folder, write_results
from csibreath.runner.report import most_drawn, write_report
from csibreath.runner.sources import Work, gather
from csibreath.runner.tracking import TrackedRun, announce, best_effort, reason_for


def run_job(config: Config, folder: Path | None) -> None:
    """The files are written before MLflow is touched, so a tracking failure loses nothing."""
    started_s = time.time()
    try:
        with terminal.progress("Reading"):
            work = gather(config)
        folder = make_folder(folder, config.name("method"))
        outcome = analyse(config, work)
        files = deliver(outcome, folder)
    except (ConfigError, IncompatibleError):
        raise  # refused: there was no run
    except (Exception, KeyboardInterrupt) as error:
        if config.options.tracking.enabled:
            killed = isinstance(error, KeyboardInterrupt)
            reason = reason_for(error)
            with best_effort(config.options.tracking.uri, "the failure is not recorded"):
                name = f"{config.name('method')} on {config.name('scenario')}"
                TrackedRun(config, name, started_s).fail(reason, "KILLED" if killed else "FAILED")
        raise

    if config.options.tracking.enabled:
        with best_effort(config.options.tracking.uri, f"the results are safe in {folder}"):
            with terminal.progress("Logging to MLflow"):
                run = TrackedRun(config, outcome.title, started_s)
                run.finish(outcome, folder, files)
            announce(run)


def analyse(config: Config, work: Work) -> Outcome:
    with terminal.progress("Analysing", sum(item.duration_s for item in work.items)) as advance:
        return execute(config, work, advance, most_drawn(work))


def deliver(outcome: Outcome, folder: Path) -> list[Path]:
    """Write the result files and the report, and show the summary. Returns the files."""
    files = write_results(folder, outcome)
    with terminal.progress("Drawing"):
        report, *figures = write_report(folder, outcome)
    terminal.print_summary(outcome)
    terminal.say(f"\nReport: {report.absolute()}")
    return [*files, report, *figures]
