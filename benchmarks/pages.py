"""Write measured tables into the docs, between markers such as <!-- name --> and <!-- end -->."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any


def markdown(rows: Iterable[Mapping[str, Any]]) -> str:
    rows = list(rows)
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in lines)


def fill(page: str, name: str, text: str) -> None:
    print(f"\n{name}\n{text}", flush=True)
    path, block = (
        Path("docs", page),
        re.compile(f"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL),
    )
    filled, count = block.subn(lambda _: f"{text}\n", path.read_text(encoding="utf-8"))
    if count != 1:
        raise ValueError(f"{path} must have one block named {name}.")
    path.write_text(filled, encoding="utf-8")
