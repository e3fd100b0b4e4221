import pytest

from matchround.formats.findings import Findings
from matchround.formats.options import Options
from matchround.formats.source import Source
from matchround.formats.tables.decoding import decode
from tests.matchround.formats.files import faults_of, lists_of, text_file


def read(text, saved_as, **options):
    findings = Findings(Options(**options))
    return decode(Source("list.csv", text.encode(saved_as)), findings), list(findings.lines())


def class_list(names):
    return "Name,Email\r\n" + "".join(f"{name},s{at}@example.edu\r\n" for at, name in enumerate(names))


@pytest.mark.parametrize(
    ("encoding", "titles"),
    [
        ("cp1252", ("Crème brûlée", "Søren’s Größe")),
        ("cp1252", ("São João", "Œuvre – año")),
        ("cp1250", ("Łódź żółta", "Gęś i źrebię")),
        ("cp1250", ("Příliš žluťoučký", "Dvořák")),
        ("cp1251", ("Банковское дело", "Лаборатория физики")),
        ("cp1253", ("Τράπεζα της Ελλάδος", "Εργαστήριο φυσικής")),
        ("cp932", ("銀行のシステム", "物理学の研究室")),
    ],
)
def test_code_pages_are_told_apart(encoding, titles):
    file = text_file("id,Choice 1,Choice 2\na,{},{}".format(*titles), encoding=encoding)
    assert lists_of(file) == {"a": " > ".join(titles)}


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ("Tom Hill", "Jürgen Müller", "Ann Lee")),
        ("cp1250", ("Łukasz Wiśniewski", "Małgorzata Dąbrowska", "Jan Nowak")),
        ("cp1251", ("Иван Петров", "Мария Соколова", "Ольга Иванова")),
        ("cp1253", ("Γιώργος Παπαδόπουλος", "Μαρία Νικολάου", "Ελένη Γεωργίου")),
        ("cp1254", ("Ayşe Yılmaz", "Çağla Doğan", "Mehmet Şahin", "Barış Aydın", "Gülşen Yıldırım", "Işıl Kılıç")),
        ("cp1257", ("Jānis Bērziņš", "Līga Kalniņa", "Mārtiņš Ozoliņš")),
        ("mac_roman", ("Hélène Lefèvre", "François Gérard", "Amélie Noël")),
        ("cp850", ("Jürgen Müller", "Jörg Schäfer", "Käthe Größer")),
        ("shift_jis", ("田中 さくら", "山本 ひろし", "鈴木 あゆみ")),
        ("gbk", ("王建国", "张晓明", "刘国华", "陈学文", "李大为")),
        ("big5", ("陳大文", "林志明", "張家華", "王國強", "李美玲")),
        ("euc_kr", ("김민준", "이서연", "박지훈")),
    ],
)
def test_a_short_class_list_reads_with_a_note(encoding, names):
    text, [note] = read(class_list(names), encoding)
    assert text == class_list(names)
    assert "It is not UTF-8, and was read as" in note


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", ["Ann", "Zoë", "Łukasz", "田中"])
def test_unicode_reads_without_a_note_whatever_the_flag_says(encoding, name):
    text = class_list(["Tom Hill", name])
    assert read(text, encoding) == read(text, encoding, encoding="cp1250") == (text, [])


@pytest.mark.parametrize("text", ["BMW,Škoda\n1,2", "OTTO,Zoë", "a,b\n\x1a", "C+AGE-,~{<:~}"])
def test_utf8_that_looks_like_something_else_is_still_utf8(text):
    assert read(text, "utf-8") == (text, [])


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_an_only_accent_at_the_end_of_a_long_file_counts(encoding):
    text = class_list(["Tom Hill"] * 20_000 + ["Jürgen Müller"])
    assert read(text, encoding)[0] == text


@pytest.mark.parametrize("text", ["id,Choice 1\na,Győr", "BMW,Győr"])
def test_the_flag_overrules_the_guess(text):
    note = "list.csv: It is not UTF-8, and was read as cp1250. Check its accents."
    assert read(text, "cp1250", encoding="cp1250") == (text, [note])


def test_a_flag_that_does_not_fit_is_refused():
    file = text_file("id,Choice 1\na,Győr", encoding="cp1250")
    assert "is not an encoding" in faults_of(file, encoding="polish")
    assert "It is not valid utf-8" in faults_of(file, encoding="utf-8")
