"""The reproduction as one HTML page, and as Markdown."""

import base64
from html import escape
from pathlib import Path

from codes.support import write_together
from qcircuits.paper._claims import Claim, Table
from qcircuits.paper._figures import Picture
from qcircuits.paper._study import CASCADE, PAPER, SUMMARY, Study

_TITLE = "Sparse-Graph Codes for Quantum Error-Correction, measured again"
_STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;max-width:62em;margin:2em auto;padding:0 1em}"
    "table{border-collapse:collapse}td,th{border:1px solid #bbb;padding:.3em .6em;text-align:left}"
    "img{max-width:100%}figure{margin:2em 0}"
)


def write_report(folder: Path, study: Study, claims: list[Claim], pictures: list[Picture]) -> Path:
    budget = study.budget
    introduction = (
        "The results of MacKay, Mitchison and McFadden (quant-ph/0304161), from "
        "`qcircuits reproduce` "
        f"in {budget.name} mode with seed {study.seed}. All figures are code capacity, "
        "per shot, with "
        "95% intervals in brackets. f_m is the marginal flip probability. The paper does not print "
        "its matrices, so apart from U, N and the Euclidean-geometry code these are our own "
        "instances of its constructions. Verdicts are for the paper's decoder. "
        "As in the paper, it is run on one bit-flip half, at half the block error rate. Cascade "
        "faces depolarizing noise, except for fixed weights and in the ranking of row weights."
    )
    header = ("The paper's claim", "The paper's decoder", "Cascade", "Verdict")
    tables: dict[str, Table] = {
        "Claims": [header, *((c.claim, c.paper_decoder, c.cascade, c.verdict) for c in claims)],
        **{heading: table for claim in claims for heading, table in claim.details.items()},
        f"f_m of the paper's codes at block error {budget.target:g}": _summary(study),
    }
    page = folder / "report.html"
    write_together(
        {
            page: _html(introduction, tables, pictures),
            folder / "README.md": _markdown(introduction, tables, pictures),
        }
    )
    return page


def _summary(study: Study) -> Table:
    table: Table = [("Code", "Rate", "The paper's decoder", "Shots", "Cascade", "Shots")]
    for spec in (spec for family in SUMMARY.values() for spec in family):
        both = [study.crossing(spec, decoder) for decoder in (PAPER, CASCADE)]
        cells = (cell for crossing in both for cell in (str(crossing), f"{crossing.shots:,}"))
        table.append((spec, f"{both[0].rate:.3f}", *cells))
    return table


def _html(introduction: str, tables: dict[str, Table], pictures: list[Picture]) -> list[str]:
    parts = [
        f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>{_TITLE}</title>',
        f"<style>{_STYLE}</style><h1>{_TITLE}</h1><p>{escape(introduction.replace('`', ''))}</p>\n",
    ]
    for heading, table in tables.items():
        parts.append(f"<h2>{escape(heading)}</h2><table>\n")
        for number, row in enumerate(table):
            tag = "td" if number else "th"
            parts.append(f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)}</tr>\n")
        parts.append(
            "</table><h2>Figures</h2>\n" if table is list(tables.values())[-1] else "</table>"
        )
    for picture in pictures:
        data, caption = (
            base64.b64encode(picture.path.read_bytes()).decode(),
            escape(picture.caption),
        )
        parts.append(f'<figure><img alt="{caption}" src="data:image/png;base64,{data}">')
        parts.append(f"<figcaption>{caption}</figcaption></figure>\n")
    return [*parts, "</html>\n"]


def _markdown(introduction: str, tables: dict[str, Table], pictures: list[Picture]) -> list[str]:
    parts = [f"# {_TITLE}\n\n{introduction}\n"]
    for heading, (header, *rows) in tables.items():
        parts.append(f"\n## {heading}\n\n")
        parts += [f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows)]
    parts.append("\n## Figures\n")
    return parts + [f"\n{picture.caption}\n\n![]({picture.path.name})\n" for picture in pictures]
