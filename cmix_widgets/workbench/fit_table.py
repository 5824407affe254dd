"""An answer's table of fit statistics as HTML."""

from collections.abc import Mapping
from html import escape

import pandas as pd

from ..support.wording import NO_MATHS

# Each column's heading, its meaning, and its format.
COLUMNS = {
    "structure": ("structure", "The best covariance structure for this number of groups", ""),
    "loglik": ("loglik", "The log-likelihood", ".1f"),
    "n_parameters": ("par.", "The number of free parameters", "d"),
    "aic": ("AIC", "Akaike's information criterion", ".1f"),
    "bic": ("BIC", "The Bayesian information criterion", ".1f"),
    "sabic": ("SABIC", "The BIC, adjusted for the sample size", ".1f"),
    "icl": ("ICL", "The BIC, with a penalty for groups that overlap", ".1f"),
    "entropy": ("entropy", "1 if every label is certain", ".2f"),
    "smallest": ("smallest", "The rows in the smallest group", ".0f"),
}


def fit_table_html(table: pd.DataFrame, answered: int, notes: Mapping[int, str]) -> str:
    """The row of `answered` groups is marked. A note follows its row's number of groups."""
    head = "".join(f'<th title="{escape(tip)}">{name}</th>' for name, tip, _ in COLUMNS.values())
    body = ""
    for row in table.to_dict("records"):
        count = row["n_components"]
        said = filter(None, [notes.get(count), "" if row["sound"] else "unsound"])
        cells = (format(row[name], form).replace("-", "−") for name, (*_, form) in COLUMNS.items())
        body += '<tr aria-current="true">' if count == answered else "<tr>"
        body += f"<th>{count} <small>{escape(', '.join(said))}</small></th>"
        body += "".join(f"<td>{escape(cell)}</td>" for cell in cells) + "</tr>"
    return (
        '<div class="cmix-key"><small>The best fit for each number of groups. '
        "Lower is better for AIC, BIC, SABIC and ICL.</small></div>"
        f'<div class="cmix-table {NO_MATHS}" tabindex="0"><table><thead>'
        f"<tr><th>groups</th>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )
