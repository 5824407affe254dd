"""Write measured tables into the docs, between markers such as <!-- name --> and <!-- end -->."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any


def markdown(rows: Iterable[Mapping[str, Any]]) -> str:
    rows = list(rows)
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in lines)


def fill(page: str, name: str, text: str) -> None:
    print(f"\n{name}\n{text}", flush=True)
    path, opening, closing = Path("docs", page), f"<!-- {name} -->\n", "<!-- end -->"
    before, rest = path.read_text(encoding="utf-8").split(opening)
    after = rest[rest.index(closing) :]
    path.write_text(f"{before}{opening}{text}\n{after}", encoding="utf-8")
