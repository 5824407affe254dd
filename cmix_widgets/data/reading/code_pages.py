"""Guess the code page of text that is not Unicode, from how much its words look like a language.

A table often has only two or three such words, in its header. General detectors need sentences.
Costs are rough negative logarithms of probabilities.
"""

import re
import unicodedata
from itertools import islice

from .hints import hint

_WESTERN = [
    "äüöß", "éèàêçôîâùûëïœ", "óíáéñúü", "ãçéáíóêõúâôà", "àèùòìé", "äåöé", "åøæé", "ðáíóþæúöéý",
]  # fmt: skip
_CENTRAL = ["łęąóżśćńź", "íáéěýřžčšůúňťď", "áíéýčžšľúťňôóäď", "éáöőóíüúű", "čšžćđ", "ăîşţâ"]
_RUSSIAN = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё"
_SERBIAN = "аиоенрстјвудкмплзгбчшцњжћљхђфџ"
# Each page's cost, and the letters beyond ASCII of its languages, the commonest first.
# None stands for the scripts that take two bytes a sign.
PAGES: dict[str, tuple[float, list[str] | None]] = {
    "cp1252": (0, _WESTERN),
    "cp1250": (1.5, _CENTRAL),
    "cp1251": (1, [_RUSSIAN, "оаніивтерскдлумпязьбгчхцїжйюєшщфґ", _SERBIAN]),
    "cp1253": (2, ["αοιετνσςρκπμηυλάίόέήδγωύχθφώβξζψϊ"]),
    "cp1254": (2, ["ıüşçğöâ"]),
    "cp1255": (2.5, ["יוהלמרתאבשנעקדחכםפסגןטצזךףץ"]),
    "cp1256": (2.5, ["اليمونرتبةعدسفهقكأحجطصشإىخضزثذغئءظآؤپچگک"]),
    "cp1257": (3, ["šėąųžįūčę", "āēīšūļņžķģč", "äõüöšž"]),
    "cp1258": (4, ["\u0301\u0323\u0300êôưđâơ\u0309àáă\u0303óíúùéè"]),
    "cp874": (3, ["านรอกเงม่ยว้ัลดทีสตะิบปคหแพขจใไชูุโื็ำ์ึผถศณธซษญภฐฟฉฝ"]),
    "cp932": (1.5, None),
    "gb18030": (1.5, None),
    "cp949": (2, None),
    "cp950": (2, None),
    "mac_roman": (2, _WESTERN),
    "cp850": (2, _WESTERN),
    "cp852": (4, _CENTRAL),
    "cp866": (4, [_RUSSIAN]),
}  # fmt: skip
# These standards put their everyday signs first, so the bytes tell how common a sign is.
_EVERYDAY = {
    "cp932": [(b"\x81\x40", b"\x83\x96", 5.0), (b"\x88\x9f", b"\x98\x72", 7.0)],
    "gb18030": [(b"\xa1\xa1", b"\xa3\xfe", 8.0), (b"\xb0\xa1", b"\xd7\xf9", 7.2)],
    "cp949": [(b"\xa1\xa1", b"\xa3\xfe", 8.0), (b"\xb0\xa1", b"\xc8\xfe", 6.7)],
    "cp950": [(b"\xa1\x40", b"\xa2\x61", 8.0), (b"\xa4\x40", b"\xc6\x7e", 7.6)],
}
_SYMBOLS = "°µ²³€£¥±×§‰®©…“”„‘«»–—’·ºª\u00a0"
_ASCII, _SYMBOL, _ODD, _UNHEARD_OF = 3.0, 5.0, 6.0, 13.0
_CLOSE = 10.0  # a reading that costs no more than this above the best is a rival
_MOST_WORDS, _MOST_RIVALS = 100, 4


def guessed_page(content: bytes, notes: list[str]) -> str:
    """The likeliest code page. The note shows its reading, and those of its rivals."""
    lines = (line for line in re.finditer(rb"[^\r\n]+", content) if not line[0].isascii())
    sample = b" ".join(line[0][:5000] for line in islice(lines, 500))
    found = (word for word in re.findall(rb"[\x40-\xff]+", sample) if not word.isascii())
    words = [word[:60] for word in dict.fromkeys(found)][:_MOST_WORDS]
    costs = {page: _cost(b" ".join(words), page) for page in PAGES}
    if b"\n" not in content:  # only old Macs end their lines with CR alone
        costs["mac_roman"] -= 3
    if voted := _second_opinion(sample):
        costs[voted] -= 1
    best, *others = sorted(costs, key=costs.__getitem__)
    ours = [word.decode(best, "replace") for word in words]
    rivals: dict[str, str] = {}
    for page in others:
        theirs = [word.decode(page, "replace") for word in words]
        differing = [word for word, our in zip(theirs, ours, strict=True) if word != our]
        if differing and costs[page] <= costs[best] + _CLOSE:
            rivals.setdefault(" ".join(differing[:3]), page)
    offers = [f"encoding={page!r} gives {text!r}" for text, page in rivals.items()][:_MOST_RIVALS]
    advice = f": {'; '.join(offers)}" if offers else ", pass encoding="
    fact = f"Read the text as {best}, which gives {' '.join(ours[:3])!r}"
    notes.append(hint(fact, f". If that is wrong{advice}.", ("encoding", None)))
    return best


def _second_opinion(sample: bytes) -> str | None:
    """Among the scripts of East Asia, a library knows which signs are frequent."""
    from charset_normalizer import from_bytes

    match = from_bytes(sample[:10_000], cp_isolation=list(_EVERYDAY)).best()
    return match.encoding if match and match.coherence and match.encoding in PAGES else None


def _cost(words: bytes, page: str) -> float:
    start, languages = PAGES[page]
    text = f" {words.decode(page, 'replace')} "
    start += _ASCII * len(re.findall("[@-~]", text))  # a two-byte sign may swallow one
    signs = [text[m.start() - 1 : m.end() + 1] for m in re.finditer(r"[^\x00-\x7f]", text)]
    if languages is None:
        return start + sum(_wide_cost(around, page) for around in signs)
    return start + min(
        sum(_sign_cost(around, letters) for around in signs) for letters in languages
    )


def _sign_cost(around: str, letters: str) -> float:
    """The cost of the middle one of three signs, in a language with these letters."""
    before, sign, after = list(around)
    rank = letters.find("ı" if sign == "İ" else sign.lower())
    if rank < 0:
        inside = before.isalpha() and after.isalpha() and sign not in "–—’·\u00a0"
        crowded = not (before + after).isascii()
        return _SYMBOL + _ODD * (inside or crowded) if sign in _SYMBOLS else _UNHEARD_OF
    if "LATIN" in unicodedata.name(letters[-1]):
        cost = 4 + 0.2 * rank + (not before.isascii()) + 3 * (before == after == " ")
    else:
        cost = 2.3 + 3 * rank / len(letters) + _ODD * _latin_neighbours(around)
    cost += sign.isupper() * (1 + _ODD * before.islower())
    return cost + _ODD * (sign in "ςםןךףץة" and after.isalpha())  # these only end a word


def _wide_cost(around: str, page: str) -> float:
    code = around[1].encode(page, "replace")
    # The everyday signs of these two have no ASCII byte.
    whole = len(code) == 2 and (page in ("cp932", "cp950") or code[1] > 0xA0)
    costs = [cost for first, last, cost in _EVERYDAY[page] if whole and first <= code <= last]
    return min(costs, default=_UNHEARD_OF + 2) + _ODD / 2 * _latin_neighbours(around)


def _latin_neighbours(around: str) -> int:
    return len(re.findall("[A-Za-z]", around))
