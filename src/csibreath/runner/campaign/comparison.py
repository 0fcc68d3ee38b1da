"""``csibreath report``: tracked runs side by side, from MLflow alone."""

from pathlib import Path

from csibreath.errors import CsibreathError
from csibreath.io.files import write
from csibreath.runner import terminal
from csibreath.runner.campaign import charts, tables
from csibreath.runner.campaign.results import Scored, load_results
from csibreath.runner.outputs import make_folder
from csibreath.runner.report import render
from csibreath.runner.store import Store
from csibreath.runner.upkeep import close_abandoned
from csibreath.shipped import suggest

_METHOD = (
    "Detected is the share of all breathing person-windows within 0.5 bpm; no answer is a miss. "
    "Brackets hold 95% bootstrap intervals over subjects, recordings or simulated scenes, where "
    "there are three or more. The difference from the best is paired by those units."
)


def report(experiment: str, uri: str | None, output: Path | None) -> None:
    store = Store.at(uri)
    with store.opened() as client:
        ids = {found.name: found.experiment_id for found in client.search_experiments()}
        if experiment not in ids:
            raise CsibreathError(
                f"{store}: there is no experiment {experiment!r}: {suggest(experiment, list(ids))}"
            )
        close_abandoned(client)
        results = load_results(store, store.runs([ids[experiment]]))
    if not results:
        raise CsibreathError(f"{experiment} has no finished run with a truth: score one first")
    for board in tables.boards(results):
        terminal.say(board.title)
        terminal.print_grid(board.grid())
    page, *_ = write_all(make_folder(output, f"{experiment}_report"), experiment, results)
    terminal.say(f"Comparison: {page.absolute()}, and as .md, .csv and .tex")


def write_all(folder: Path, title: str, results: list[Scored]) -> list[Path]:
    """The page comes first in the list."""
    boards = tables.boards(results)
    papers = dict.fromkeys(line for scored in results for line in scored.paper)
    notes = [_METHOD, *(f"Published, on people in other rooms: {line}" for line in papers)]
    variants = sorted({str(scored.variant) for scored in results})
    page = render(
        "comparison.html",
        title=title,
        notes=notes,
        curves=charts.curves(boards),
        boards=[(b.title, b.grid(), charts.error_distribution(b, variants)) for b in boards],
    )
    contents = {
        "html": page,
        "md": tables.as_markdown(title, notes, boards).encode(),
        "csv": tables.as_csv(boards).encode(),
        "tex": tables.as_latex(notes, boards).encode(),
    }
    return [write(folder / f"comparison.{suffix}", data) for suffix, data in contents.items()]
