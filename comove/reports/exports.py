"""Tables as CSV and LaTeX, and aligned data as CSV and Parquet. Text stays text in each."""

import csv
import io
from collections import Counter
from pathlib import Path

import pandas as pd

from comove.base.formatting import spreadsheet_text
from comove.reports.tables import Number, Table
from comove.transforms.relation import scratch_database

LATEX = str.maketrans(
    {
        **{symbol: f"\\{symbol}" for symbol in "&%$#_{}"},
        **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
        **{
            "<": r"\textless{}",
            ">": r"\textgreater{}",
            "|": r"\textbar{}",
            "[": "{[}",
            "]": "{]}",
            "*": "{*}",
        },
        **{"τ": r"$\tau$", "φ": r"$\phi$", "α": r"$\alpha$", "β": r"$\beta$", "Δ": r"$\Delta$"},
        **{"²": "$^2$", "−": "$-$", "–": "--", "×": r"$\times$", "\n": " ", "\r": " "},
    }
)


def as_csv(table: Table) -> str:
    stream, seen = io.StringIO(), Counter[str]()
    header = []
    for name in table.header:  # a variable may bear the name of another column
        seen[name] += 1
        header.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    csv.writer(stream, lineterminator="\n").writerows(
        [cell.value if isinstance(cell, Number) else spreadsheet_text(cell) for cell in row]
        for row in (header, *table.rows)
    )
    return stream.getvalue()


def as_latex(table: Table) -> str:
    header, *rows = (
        " & ".join((cell.text if isinstance(cell, Number) else cell).translate(LATEX) for cell in row) + r" \\"
        for row in (table.header, *table.rows)
    )
    columns = "".join("r" if numeric else "l" for numeric in table.numeric)
    lines = [
        r"\begin{table}",
        r"\centering\small\setlength{\tabcolsep}{4pt}",
        rf"\caption{{{table.title.translate(LATEX)}}}",
        rf"\sbox0{{\begin{{tabular}}{{{columns}}}",
        r"\hline",
        header,
        r"\hline",
        *rows,
        r"\hline",
        r"\end{tabular}}",
        "% With the package graphicx, a table that is too wide shrinks to fit.",
        r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi\usebox0",
        rf"\par\footnotesize{{}}{table.note.translate(LATEX)}",
        r"\end{table}",
    ]
    return "\n".join([*lines, ""])


def write_table(table: Table, folder: Path) -> None:
    # The byte-order mark makes Excel read the Greek letters.
    (folder / f"{table.key}.csv").write_text(as_csv(table), encoding="utf-8-sig")
    (folder / f"{table.key}.tex").write_text(as_latex(table), encoding="utf-8")


def write_aligned(table: pd.DataFrame, folder: Path) -> None:
    table.to_csv(folder / "aligned.csv", lineterminator="\n")
    with scratch_database().cursor() as engine:
        dated = engine.from_df(table.reset_index()).select("* REPLACE (date::DATE AS date)")
        dated.write_parquet(str(folder / "aligned.parquet"))
