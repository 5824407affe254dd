"""What one cell says: a number, a number with a unit, or that there is no value."""

import re

MISSING = frozenset({"", "na", "n/a", "nan", "#n/a", "<na>", "null"})
# What spreadsheets show for a formula that failed, in any language: #DIV/0!, #¿NOMBRE?, #NV.
FAILED = re.compile(r"#[¡¿]?[^\W\da-z_][^\Wa-z]*(?:/0)?[!?]|#(?:N/[DVB]|NV|Н/Д|I/T)\b|Err:\d{3}")

_SPACES = " \u00a0\u202f\u2009'’"
_MINUSES = "−–—‐‑－"
# Full-width, Arabic and Persian digits, and the marks that go with them.
_PLAIN = {zero + n: str(n) for zero in map(ord, "０٠۰") for n in range(10)} | {
    ord(odd): plain for odd, plain in zip("．٫，＋％（）", "..,+%()", strict=True)
}
_PLAIN |= dict.fromkeys(map(ord, _MINUSES), "-")
TIDY = _PLAIN | dict.fromkeys(map(ord, _SPACES))
SHAPES = _PLAIN | dict.fromkeys(map(ord, "23456789"), "1")


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    mark = re.escape(decimal)
    thousands = rf"[1-9][0-9]{{0,2}}(?:[{grouping}{_SPACES}][0-9]{{3}})+"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if grouping == "," else ""  # 12,34,567
    digits = rf"(?:(?:[0-9]+|{thousands}{lakhs})(?:{mark}[0-9]*)?|{mark}[0-9]+)"
    return re.compile(rf"[-+]?(?:{digits}(?:[eE][-+]?[0-9]+)?|(?i:inf|infinity))")


NUMBER_WITH = {".": _pattern(".", ","), ",": _pattern(",", ".")}

_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥￥₹₩₽₺₪]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN)"
_DRESSED = re.compile(
    rf"(?P<sign>[-+]?)(?:(?P<before>{_CURRENCY})\s?)?(?P<open>\(?)"
    rf"(?P<number>[-+]?[.,]?[0-9](?:[0-9.,{_SPACES}]*[0-9])?(?:[eE][-+]?[0-9]+)?)(?P<close>[-)]?)"
    rf"\s?(?P<after>{_CURRENCY}|(?:[%‰°℃℉]|/?[^\W\d_])[\w/°·^]{{0,11}}\.?)?"
)
_NO_UNIT = re.compile(  # 4th, 3 pm and 5 May are no amounts
    r"st|nd|rd|th|[ap]m|(jan|febr?)(uary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    r"|(sept?|nov|dec)(ember)?|oct(ober)?",
    re.IGNORECASE,
)
_SIMPLE_UNIT = (
    r"(?:[GMkhdcmµμunp]?(?:m|g|s|[lL]|mol|Pa|Hz|Wh?|V|J|bar|cal|eV|Bq|Sv|Ω)|[mµμnk][AMN]|[kMG]B"
    r"|[%‰℃℉KNth]|°\s?[CF]?|deg\s?[CF]?|rad|min|sec|hr?s?|d|yrs?|(?:day|week|month|year|hour)s?"
    r"|in|ft|mi|lbs?|oz|ha|mph|rpm|bpm|pp[mbt]|psi|psu|atm|mmHg|dB|px|I?U|count|[кмс]?[гмл]"
    rf"|{_CURRENCY})(?:\^?-?[123]|[²³])?"
)
_KNOWN_UNIT = re.compile(rf"(?:1?/)?{_SIMPLE_UNIT}(?:[/·* ]{_SIMPLE_UNIT}){{0,3}}")


class Typed(str):
    """A number that a workbook stores as one. Its decimal mark is a point, whatever decimal= is."""

    __slots__ = ()

    def strip(self, chars: str | None = None, /) -> "Typed":
        return self  # str.strip would forget the type


def is_number(cell: str) -> bool:
    cell = cell if cell.isascii() else cell.translate(_PLAIN)
    return any(pattern.fullmatch(cell) for pattern in NUMBER_WITH.values())


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING or bool(FAILED.fullmatch(cell))


def is_unit(word: str) -> bool:
    """Whether this is a well-known unit, such as g, °C or mg/dL."""
    return bool(_KNOWN_UNIT.fullmatch(word))


def amount(cell: str) -> tuple[str, str] | None:
    """The number and the unit of 5562 g, $5 or 12%. (1.39) and 1.39- are -1.39, with no unit."""
    if len(cell) > 60:
        return None
    cell = cell if cell.isascii() else cell.translate(_PLAIN)
    enclosed = cell[:1] + cell[-1:] == "()"
    found = _DRESSED.fullmatch(cell[1:-1] if enclosed else cell)
    if not found or bool(found["open"]) != (found["close"] == ")"):
        return None
    minuses = ("-" if enclosed else "") + ("-" if found["close"] else "")
    number = minuses + found["sign"] + found["number"]
    unit = (found["before"] or "") + (found["after"] or "")
    return (number, unit) if is_number(number) and not _NO_UNIT.fullmatch(unit) else None


def is_amount(cell: str) -> bool:
    """Whether this is a number, bare or with a well-known unit."""
    if is_number(cell):
        return True
    found = amount(cell)
    return found is not None and (not found[1] or is_unit(found[1]))
