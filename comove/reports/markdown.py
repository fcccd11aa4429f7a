"""A run's summary for Prefect's UI."""

import re

from comove.base.formatting import VERDICT_WORDS, format_pvalue
from comove.records.outcome import Outcome


def summary_markdown(outcome: Outcome) -> str:
    lines = [f"# {'Done in part' if outcome.problems else 'All done'}", ""]
    lines += ["| Relation | Verdict | p-value | Theory | Changed by |", "|---|---|---|---|---|"]
    for result in outcome.results:
        verdict = VERDICT_WORDS[result.verdict] + (" (on stored data)" if result.fallback else "")
        cells = [
            result.name,
            verdict,
            format_pvalue(result.pvalue),
            result.theory or "",
            ", ".join(result.change.causes),
        ]
        lines.append(f"| {' | '.join(map(_as_text, cells))} |")
    lines += ["", *(f"- {_as_text(problem)}" for problem in outcome.problems)]
    return "\n".join([*lines, "", f"Report: {_as_text(str(outcome.report))}"])


def _as_text(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|&!])", r"\\\1", " ".join(text.split()))
