"""Tables as HTML, in which names stay text: the groups side by side, findings, and one row."""

from collections.abc import Sequence
from html import escape

import numpy as np
import pandas as pd

from ..core.arrays import Array
from ..data.names import short_names
from ..results.display import mean_and_sd
from ..support.wording import NO_MATHS
from .key import Swatch
from .style import colours

MOST_CELLS = 14  # of a row under the mouse


def groups_html(
    summary: pd.DataFrame, columns: Sequence[str], slots: Sequence[int], stability: Array | None
) -> str:
    """A fit's `summary` turned on its side, since there are more often many columns than groups."""
    dots = (Swatch("circle", colour, filled=1).svg() for colour in colours(slots))
    head = "".join(f"<th>{dot}{g}</th>" for g, dot in enumerate(dots))
    lines = [("rows", [f"{size:,.0f}" for size in summary.iloc[:, 0]])]
    if stability is not None:
        lines.append(("stability", [f"<b>{value:.2f}</b>" for value in stability]))
    for j, name in enumerate(columns):
        pairs = (mean_and_sd(*pair) for pair in summary.iloc[:, 2 + 2 * j : 4 + 2 * j].to_numpy())
        lines.append((name, [f"{mean} <small>±&nbsp;{sd}</small>" for mean, sd in pairs]))
    names = [name for name, _ in lines]
    body = "".join(
        f'<tr><th title="{escape(name)}">{escape(short)}</th>'
        f"<td>{'</td><td>'.join(cells)}</td></tr>"
        for (name, cells), short in zip(lines, short_names(names, 22), strict=True)
    )
    return (
        '<div class="cmix-key"><small>Each group\'s mean ± standard deviation</small></div>'
        f'<div class="cmix-table {NO_MATHS}"><table><thead><tr><th>group</th>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def findings_html(heading: str, paragraphs: Sequence[str]) -> str:
    """A list of sentences under a heading, all as plain text."""
    items = "".join(f'<p role="listitem">{escape(text)}</p>' for text in paragraphs)
    return (
        f'<div class="cmix-key"><small>{escape(heading)}</small></div>'
        f'<div class="cmix-table {NO_MATHS}" role="list" tabindex="0">{items}</div>'
    )


def row_html(headline: str, columns: Sequence[str], values: Array) -> str:
    """One row's values with their columns' names, for a tooltip."""
    cells = [
        f"<tr><td>{escape(name)}</td>"
        f"<td>{'missing' if np.isnan(value) else f'{value:.8g}'}</td></tr>"
        for name, value in zip(short_names(columns, 28)[:MOST_CELLS], values, strict=False)
    ]
    if len(columns) > MOST_CELLS:
        cells.append("<tr><td>…</td></tr>")
    return (
        f'<div class="cmix-tip {NO_MATHS}"><b>{escape(headline)}</b>'
        f"<table>{''.join(cells)}</table></div>"
    )
