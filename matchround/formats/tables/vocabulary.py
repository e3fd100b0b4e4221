"""What headers and labels say, in the languages that surveys come in. Structure decides where words do not."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from matchround.formats.details import PROJECT_DETAILS, STUDENT_DETAILS
from matchround.formats.tables.cells import number

_STUDENT = (
    r"(students?|pupil|applicant|candidate|participant|respondent|etudiante?s?|eleve|studierender?|studentin"
    r"|estudiante|alumn[oa]|alun[oa]|student[ei]|studenta|hallgato|ogrenci|opiskelija|студент|学生)"
)
_PROJECT = (
    r"(projects?|topics?|placements?|internships?|cent(re|er)|course|module|option|group|pro[jy]e[ck]?t[oi]?s?|proje"
    r"|thema|sujet|tema|temat|progetto|onderwerp|stage|проект|项目)"
)
_KEY = r"(id|ids|no|nr|num|number|code|nummer|numero)"
_MAX = r"(max|maximum|maximal|maximo|massimo|most|upper)"
_MIN = r"(min|minimum|minimal|minimo|mindest\w*|fewest|lower)"
_SEATS = (
    r"(capacity|seats|places|spaces|slots|positions|vacancies|quota|limit|size|kapazitat|platze|plaetze|capacite"
    r"|capacidade?|plazas|vagas|posti|capaciteit|plaatsen|miejsca|ferohely)"
)
_HOW_MANY = rf"( (number|no|num|of|team|group|{_STUDENT}|{_SEATS}|bound|anzahl|teilnehmer))*"
_SUPERVISOR = r"(supervisors?|lecturers?|advis[eo]r|company|partner|betreuer(in)?|firma|encadrant|entreprise|empresa)"

# In order: the first pattern that matches the whole header gives its meaning.
_MEANINGS = {
    "ignore": r"(response|submission|respondent) id|ip ?address|age|year( of study)?|semester|phone( number)?"
    r"|total( points)?|sum|(grade (point )?)?average( grade| mark)?"
    r"|duration.*|progress|comments?|notes?|remarks?|quiz feedback|(points|feedback) .+",
    "email": rf"({_STUDENT} |recipient |university |school )?(e ?mail|mail|courriel|correo)( \w+)?|adresse (e ?)?mail",
    "id": rf"{_KEY}|({_STUDENT}|matric\w*|registration|exam|roll|university|person) ?{_KEY}|matrikel\w*( nr)?"
    rf"|matric[ou]l[ae]|{_KEY}( d| de)? {_STUDENT}|id number|(sis( user)?|org defined) id"
    r"|neptun( kod)?|n(r|umer) (albumu|indeksu)|学号",
    "alias": r"user ?name|user id|(sis )?login( id)?|net ?id|external (data )?reference|anmeldename",
    "first-name": r"(recipient )?(first|given) ?names?|forename|vorname|prenom|voornaam|imie|keresztnev",
    "last-name": r"(recipient )?(last|family) ?name|surname|nachname|nom de famille|apellidos?|cognome|achternaam"
    r"|nazwisko|sobrenome|vezeteknev|фамилия",
    "name": rf"({_STUDENT} |full )*(name|nom( complet)?|nombre( completo)?|nome|naam|nev|namn|navn|nimi|имя|фио|姓名)",
    "student": rf"{_STUDENT}|{_STUDENT} ?id project ?id",
    "type": rf"({_STUDENT} )?(type|typ|tipo|category|kategorie|categorie)",
    "time": r"time ?stamp|(start|completion|submission) time|submitted( at| on)?|date submitted|zeitstempel|horodateur",
    "tags": r"tags?|labels",
    "score": r"(\w+ )?(scores?|ratings?|marks?|grade|gpa|points|punkte|bewertung|puntuacion|nota|punteggio|pont\w*)",
    "rank": r"(\w+ )?(rank|ranking|position|priority|order|rang|prioritat|priorite|prioridad|orden|rangsor)",
    "may-close": r"(may|can) close|optional",
    "min": rf"{_MIN}{_HOW_MANY}",
    "max": rf"{_MAX}{_HOW_MANY}|(project |number of |no of )?{_SEATS}|(number|no) of {_STUDENT}",
    "supervisor": rf"{_SUPERVISOR}( name| {_KEY})?",
    "project-id": rf"({_PROJECT}|proj) ?{_KEY}",
    "project": rf"({_PROJECT} )?(title|titel|titre|titulo|titolo|tytul)|{_PROJECT}( ?name)?",
    "description": PROJECT_DETAILS["description"].headers,
}
_PATTERNS = {meaning: re.compile(pattern) for meaning, pattern in _MEANINGS.items()}
# Apart, since elsewhere such a header may mean something else: a group can be what students choose.
ROSTER_PATTERNS = {name: re.compile(detail.headers) for name, detail in STUDENT_DETAILS.items()}
_PREAMBLE = re.compile(r"^(q?\d+ )?(please )?((what is|what s|enter|type|give|state) )?(your|ihre?|deine?|votre) ")

_CHOICE = re.compile(
    r"choice|prefer|rank|wish|priorit|\bpref\b|\bpick|\bprio\b|wunsch|wahl|praferenz|\brang|choix|v(oe|œ)u|classe[rz]"
    r"|opcion|eleccion|opcao|escolha|scelta|keuze|voorkeur|wybor|valasztas|tercih|\bval\b|toive|выбор|志望|志愿|지망"
)
_ORDER = re.compile(r"rank|order|rang|reihenfolge|sortier|classe[rz]|orden|^(preferences|choices)$")
_ANY_QUESTION = re.compile(r"(answer|response|question|antwort|frage|reponse|respuesta|pregunta) ?\d{1,3}")
_RESERVE = re.compile(r"reserv|riserva|back ?up|fall ?back|alternat|ersatz|secours|last (choice|resort)")
_REMARK = re.compile(
    r"\bwhy\b|reason|comment|motiv|explain|justif|warum|grund|pourquoi|\bnot (want|like|wish|interested)|avoid|veto"
    r"|^(?!.*(most|\d|first|second|third|fourth|fifth)).*(?<!at )\bleast\b"
)
_RANK_WORDS = (
    r"first|erst|premier|primer|primeir|prim[oa]\b|eerste|pierwsz|elso|forsta",
    r"second|zweit|deuxieme|segund|tweede|drug[ia]\b|masodik|andra",
    r"third|dritt|troisieme|tercer|terceir|terz[oa]|derde|trzeci|harmadik|tredje",
    r"fourth|viert|quatrieme|cuart[oa]|quart[oa]|vierde|czwart|negyedik",
    r"fifth|funft|cinquieme|quint[oa]|vijfde|piat[ya]|otodik",
    r"sixth|sechst|sixieme|sext[oa]|sest[oa]|zesde",
    r"seventh|siebt|septieme|septim|settim|zevende",
    r"eighth|achte|huitieme|octav[oa]|ottav|achtste",
    r"ninth|neunt|neuvieme|noven[oa]|negende",
    r"tenth|zehnt|dixieme|decim[oa]|tiende",
)
_RANK_WORD = re.compile(r"\b(?:" + "|".join(f"({words})" for words in _RANK_WORDS) + r")\w*")
_RANK_SUFFIX = re.compile(r"\b(\d{1,3}) ?(?:st|nd|rd|th|er|ere|re|e|eme|o|a|ste|de|te|ra|da|ro|do)\b")
_ASIDE = re.compile(r"\([^()]*\)")
_DIGITS = re.compile(r"(?<!\d)\d{1,3}(?!\d)")
_LOWEST_IS_BEST = re.compile(
    r"\b1 (?:is |being |for |as )?(?:the |your |my )?(?:best|first|1st|top|most (?:pref|want)|favou?rite|beste)"
)
_HIGHEST_IS_BEST = re.compile(r"\b1 (?:is |being |for |as )?(?:the |your |my )?(?:worst|least|last)|higher is better")
_YES = {"yes", "y", "true", "1", "x", "ja", "oui", "si", "sim", "tak", "igen", "wahr", "vrai"}
_NO = {"no", "n", "false", "0", "nein", "non", "nao", "nie", "nee", "nem", "falsch", "faux"}
_NOTHING = {"", "n a", "na", "none", "null", "no preference", "keine", "aucun", "ninguno"}
_UNLIMITED = {"unlimited", "no limit", "any", "inf", "infinity", "unbegrenzt", "illimite", "ilimitado"}
_ANONYMOUS = {"anonymous", "anonym", "anonyme", "anonimo", "anoniem"}
_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "average", "mean"}


class Ordinal(NamedTuple):
    rank: int
    template: str
    """The rest of the header, which columns of one question share."""
    spelled: bool
    """Whether it says 'first' or '1st', and not merely 1."""


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower-case words without accents or punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:500])
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text).casefold().replace("ł", "l")))


def meaning_of(header: str, patterns: dict[str, re.Pattern[str]] | None = None) -> str | None:
    return _usual_meaning(header[:500]) if patterns is None else _meaning(header[:500], patterns)


@lru_cache(maxsize=4096)
def _usual_meaning(header: str) -> str | None:
    return _meaning(header, _PATTERNS)


def _meaning(header: str, patterns: dict[str, re.Pattern[str]]) -> str | None:
    words = _PREAMBLE.sub("", plain(re.sub(r"\s\([^()]*\)\W*$", "", header)))
    return next((meaning for meaning, pattern in patterns.items() if pattern.fullmatch(words)), None)


def speaks_of_choice(header: str) -> bool:
    return bool(_CHOICE.search(plain(header)))


def speaks_of_order(header: str) -> bool:
    return bool(_ORDER.search(plain(header)))


def asks_for_anything(header: str) -> bool:
    """Whether it only numbers a question, as 'Answer 2' does."""
    return bool(_ANY_QUESTION.fullmatch(plain(header)))


def is_reserve(header: str) -> bool:
    """Whether it asks for a choice to fall back on."""
    return bool(_RESERVE.search(plain(header)))


def is_remark(header: str) -> bool:
    """Whether it asks for a reason, or for what a student does not want."""
    return bool(_REMARK.search(plain(_ASIDE.sub(" ", header[:500]))))


def header_ordinal(header: str) -> Ordinal | None:
    return _ordinal(plain(_ASIDE.sub(" ", header[:500]))) or _ordinal(plain(header))


def _ordinal(words: str) -> Ordinal | None:
    template = " ".join(_DIGITS.sub(" ", _RANK_WORD.sub(" ", _RANK_SUFFIX.sub(" ", words))).split())
    if word := _RANK_WORD.search(words):
        return Ordinal(word.lastindex or 0, template, spelled=True)
    if suffixed := _RANK_SUFFIX.search(words):
        return Ordinal(int(suffixed[1]), template, spelled=True)
    numbers = _DIGITS.findall(words)
    return Ordinal(int(numbers[-1]), template, spelled=False) if numbers else None


def label_rank(label: str) -> int | None:
    """The rank in a label that says nothing else: '2nd', 'Second choice', '2. Wahl'."""
    ordinal = header_ordinal(label) if len(label) < 30 and number(label) is None else None
    if ordinal is None or not all(map(_CHOICE.search, ordinal.template.split())):
        return None
    return ordinal.rank if ordinal.spelled or ordinal.template else None


def stated_direction(text: str) -> str | None:
    """`lowest` or `highest`, where a question says which end is best."""
    if _LOWEST_IS_BEST.search(plain(text)):
        return "lowest"
    return "highest" if _HIGHEST_IS_BEST.search(plain(text)) else None


def yes_or_no(text: str) -> bool | None:
    return True if plain(text) in _YES else False if plain(text) in _NO else None


def says_nothing(text: str) -> bool:
    return text in {"-", "--", "–", "—"} or (len(text) < 20 and text[:1].isalpha() and plain(text) in _NOTHING)


def says_unlimited(text: str) -> bool:
    return text == "∞" or plain(text) in _UNLIMITED


def is_anonymous(text: str) -> bool:
    return text.casefold() in _ANONYMOUS


def is_total(text: str) -> bool:
    return plain(text) in _TOTALS
