import io
import re

import pytest

import cmix_widgets as cm

HEADERS = {
    "cp1252": ["größe,b", "durée,âge", "año,x", "temp °C,size µm", "høyde,vægt", "preço €,área"],
    "cp1250": ["długość,szerokość", "výška,šířka", "tömeg,idő"],
    "cp1251": ["рост,вес", "Вік,Зріст", "ДЛИНА,МАССА"],
    "cp1253": ["ύψος,βάρος"],
    "cp1254": ["ağırlık,yaş"],
    "cp1255": ["גובה,משקל"],
    "cp1256": ["الطول,الوزن"],
    "cp1257": ["ūgis,amžius"],
    "cp874": ["ความสูง,น้ำหนัก"],
    "cp932": ["身長,体重", "長さ,サイズ"],
    "gbk": ["身高,体重"],
    "cp949": ["키,몸무게"],
    "cp950": ["身高,體重"],
    "mac_roman": ["größe,b", "durée,année"],
    "cp850": ["größe,b", "durée,année"],
}


def saved(header, page):
    return f"{header}\r\n1,2\r\n3,4\r\n".encode(page)


@pytest.mark.parametrize(
    ("page", "header"), [(page, header) for page in HEADERS for header in HEADERS[page]]
)
def test_a_few_words_tell_the_code_page(page, header):
    assert ",".join(cm.read_table(saved(header, page))) == header


def test_the_note_shows_rival_readings_and_each_can_be_had():
    content = saved("věk,x", "cp1250")  # as cp1252, it is the plausible vìk
    note = cm.read_table(content).attrs["notes"][0]
    rivals = dict(re.findall(r"encoding='(\w+)' gives '(.*?)'", note))
    assert rivals["cp1250"] == "věk"
    for page, name in rivals.items():
        assert cm.read_table(content, encoding=page).columns[0] == name


@pytest.mark.parametrize("encoding", [None, "cp1252", "utf-16"])
def test_text_is_not_decoded_again(encoding):
    text = "größe,b\n1,2\n3,4\n"
    for source in (io.StringIO(text), text.encode("utf-8-sig")):
        assert list(cm.read_table(source, encoding=encoding)) == ["größe", "b"]


def test_a_file_that_was_opened_in_the_wrong_encoding():
    with pytest.raises(cm.DataError, match="Pass its path"):
        cm.read_table(io.TextIOWrapper(io.BytesIO(saved("größe,b", "cp1252")), "utf-8"))
