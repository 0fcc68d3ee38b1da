"""A leaderboard for each condition, and its forms as text."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from csibreath.evaluation import statistics
from csibreath.evaluation.metrics import WHY_LEFT_OUT
from csibreath.evaluation.statistics import Estimate
from csibreath.runner.campaign.results import Condition, Scored
from csibreath.runner.digest import Grid

RANKED_BY, AGAINST_BEST = "detection_rate", "detection_rate_less_best"
HEADINGS = {
    "detection_rate": "detected %",
    AGAINST_BEST: "less the best",
    "mae_bpm": "MAE bpm",
    "coverage": "coverage %",
    "correlation": "correlation",
    "segment_matching_accuracy": "matching %",
    "count_accuracy": "count %",
    "false_reading_rate": "false %",
    "apnea_missed_rate": "apneas missed %",
    "apnea_false_alarm_rate": "false alarms %",
    "apnea_precision": "true alarms %",
    "apnea_index_error": "apneas/h error",
}
_DIGITS = {"mae_bpm": 2, "correlation": 2, "apnea_index_error": 1}  # the rest are shares
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}


class Board(NamedTuple):
    """The best method comes first."""

    condition: Condition
    rows: list[tuple[Scored, dict[str, Estimate]]]

    @property
    def title(self) -> str:
        return f"{self.condition} ({self.condition.data})"

    def grid(self) -> Grid:
        shown = [name for name in HEADINGS if any(name in row for _, row in self.rows)]
        return Grid(
            ["method", *(HEADINGS[name] for name in shown)],
            [
                [str(s.variant), *(_cell(name, row.get(name)) for name in shown)]
                for s, row in self.rows
            ],
        )


def boards(results: list[Scored]) -> list[Board]:
    """Real data first. Nothing is pooled across conditions."""
    groups = defaultdict(list)
    for scored in results:
        groups[scored.condition].append(scored)
    return [_board(condition, groups[condition]) for condition in sorted(groups, key=_natural)]


def _natural(condition: Condition) -> list[str | float]:
    parts = re.split(r"(\d+\.?\d*)", f"{condition.data} {condition}")
    return [float(part) if at % 2 else part for at, part in enumerate(parts)]


def _board(condition: Condition, results: list[Scored]) -> Board:
    rows = [
        (s, {name: statistics.mean(s.of(name)) for name in WHY_LEFT_OUT if name in s.tallies})
        for s in sorted(results, key=lambda s: s.variant)
    ]
    rows.sort(key=lambda row: -row[1][RANKED_BY].value if RANKED_BY in row[1] else 0)
    best = rows[0][0].tallies.get(RANKED_BY, {})
    for scored, estimates in rows[1:]:
        own = scored.tallies.get(RANKED_BY, {})
        if shared := [unit for unit in own if unit in best]:
            pair = (np.array([tallies[unit] for unit in shared]) for tallies in (own, best))
            estimates[AGAINST_BEST] = statistics.difference(*pair)
    return Board(condition, rows)


def _cell(name: str, estimate: Estimate | None) -> str:
    if estimate is None:
        return ""
    scale, digits = (1, _DIGITS[name]) if name in _DIGITS else (100, 0)
    value, *interval = (
        f"{round(scale * number, digits) + 0.0:.{digits}f}"
        for number in (estimate.value, *(estimate.interval or ()))
    )
    return f"{value} [{', '.join(interval)}]" if interval else value


def as_csv(tables: list[Board]) -> str:
    rows = [
        (board.condition.data, str(board.condition), str(scored.variant), name, estimate.value)
        + (estimate.interval or (None, None))
        for board in tables
        for scored, estimates in board.rows
        for name, estimate in estimates.items()
    ]
    columns = ["data", "condition", "method", "metric", "value", "low", "high"]
    return pd.DataFrame(rows, columns=columns).round(4).to_csv(index=False, lineterminator="\n")


def as_markdown(title: str, notes: list[str], tables: list[Board]) -> str:
    parts = [f"# {title}", *notes]
    for board in tables:
        header, rows = board.grid()
        lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
        cells = ([cell.replace("|", r"\|") for cell in line] for line in lines)
        parts += [f"## {board.title}", "\n".join(f"| {' | '.join(line)} |" for line in cells)]
    return "\n\n".join(parts) + "\n"


def as_latex(notes: list[str], tables: list[Board]) -> str:
    parts = ["\n".join(f"% {note}" for note in ["Needs the booktabs package.", *notes])]
    for board in tables:
        header, rows = board.grid()
        head, *body = (" & ".join(map(_escape, line)) + r" \\" for line in (header, *rows))
        lines = [r"\begin{table}\centering", rf"\caption{{{_escape(board.title)}}}"]
        lines += [rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}", r"\toprule", head]
        lines += [r"\midrule", *body, r"\bottomrule", r"\end{tabular}", r"\end{table}"]
        parts.append("\n".join(lines))
    return "\n\n".join(parts) + "\n"


def _escape(text: str) -> str:
    return re.sub(r"[\\~^&%$#_{}]", lambda found: _LATEX.get(found[0], f"\\{found[0]}"), text)
