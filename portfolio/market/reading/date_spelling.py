"""One date's text taken apart, leaving open what only the whole column can settle."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple
from unicodedata import normalize

from portfolio.market.reading.vocabulary import fold

_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari styczeń stycznia январь января",
    "february februar février febrero febbraio fevereiro februari luty lutego февраль февраля",
    "march märz mrz maerz mars marzo março maart mrt marts marzec marca март марта",
    "april avril abril aprile kwiecień kwietnia апрель апреля",
    "may mai mayo maggio maio mei maj maja май мая",
    "june juni juin junio giugno junho czerwiec czerwca июнь июня",
    "july juli juillet julio luglio julho lipiec lipca июль июля",
    "august août agosto augustus augusti sierpień sierpnia август августа",
    "september septembre septiembre settembre setembro wrzesień września сентябрь сентября",
    "october oktober octobre octubre ottobre outubro październik października октябрь октября",
    "november novembre noviembre novembro listopad listopada ноябрь ноября",
    "december dezember décembre diciembre dicembre dezembro grudzień grudnia декабрь декабря",
)
_MONTHS = {
    fold(name)[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if fold(name)[:length] != "jui"
}
_WEEKDAYS = """monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch
    donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes
    martes miercoles jueves viernes sabado domingo lunedi martedi mercoledi giovedi venerdi sabato
    domenica maandag dinsdag woensdag donderdag vrijdag zaterdag zondag"""
_FILLERS = {name[:length] for name in _WEEKDAYS.split() for length in range(2, len(name) + 1)}
_FILLERS |= {"st", "nd", "rd", "th", "er", "de", "of", "m", "r", "г", "年", "月", "日"}

_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_TIME = re.compile(
    r"(?:T|[\s,:_-]+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap]\.?m\.?)?"
    r"(?:\s*(?:[A-Z]{1,5})?(?:[+-]\d\d(?::?\d\d)?)?)(?=\s\d{4}$|$)",
    re.IGNORECASE,
)
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_THREE_NUMBERS = re.compile(r"\d+([-/. ]) ?\d+\1 ?\d+\.?")
_YEAR_AND_MONTH = re.compile(r"(\d{4})(?:[-/]|\s?M|年)(\d\d?)月?|(\d\d?)[-/](\d{4})")
_QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])|Q([1-4])[- /]?(\d{4})", re.IGNORECASE)
_PADDED_MONTH = re.compile(r"\d{4}[.,]0[1-9](e0)?")
_PLAIN_NUMBER = re.compile(r"\d*[.,]?\d*")
_LONGEST = 60


class Spelled(NamedTuple):
    """Three numbers, and the orders of year, month and day that they may be in.

    Day 0 stands for the end of the month.
    """

    numbers: tuple[int, int, int]
    orders: tuple[str, ...]
    seconds: int = 0


YEAR_FIRST = ("ymd",)


def is_date(text: str) -> bool:
    return spell(text) is not None


def month_named(text: str) -> int | None:
    """From 1 for 'Jan', 'January' or 'janv.', to 12."""
    return _MONTHS.get(fold(text))


def spell(text: str) -> Spelled | None:
    """None if `text` is not written like a date. A plain number never is."""
    if iso := _ISO.fullmatch(text):
        return Spelled((int(iso[1]), int(iso[2]), int(iso[3])), YEAR_FIRST)
    if not 5 <= len(text) <= _LONGEST or _PLAIN_NUMBER.fullmatch(text):
        return None
    text = normalize("NFKC", text).lstrip("'=").strip('"')
    seconds = 0
    if time := _TIME.search(text):
        hour = int(time[1]) % 12 + 12 * (time[4][0] in "pP") if time[4] else int(time[1])
        seconds = 3600 * hour + 60 * int(time[2]) + int(time[3] or 0)
        text = text[: time.start()] + text[time.end() :]
        if len(text) == 8 and text.isdecimal():
            text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    found = _month_or_quarter(text) or _day(text)
    return found and found._replace(seconds=seconds)


def _month_or_quarter(text: str) -> Spelled | None:
    if found := _YEAR_AND_MONTH.fullmatch(text):
        return Spelled((int(found[1] or found[4]), int(found[2] or found[3]), 0), YEAR_FIRST)
    if found := _QUARTER.fullmatch(text):
        return Spelled((int(found[1] or found[4]), 3 * int(found[2] or found[3]), 0), YEAR_FIRST)
    return None


def _day(text: str) -> Spelled | None:
    tokens = _TOKEN.findall(text)
    digits = [token for token in tokens if token.isdecimal()]
    names = [fold(token) for token in tokens if not token.isdecimal()]
    if not digits or any(name not in _MONTHS and name not in _FILLERS for name in names):
        return None
    # 'mar' is a Tuesday in Spanish, and the weekday comes first.
    months = [_MONTHS[name] for name in names if name in _MONTHS]
    lengths = [len(token) for token in digits]
    numbers = [int(token) for token in digits]
    if months and len(digits) < 3:
        return _with_named_month(months[-1], numbers, lengths)
    if len(digits) != 3 or not (names or _THREE_NUMBERS.fullmatch(text)) or 0 in numbers[1:2]:
        return None
    three = (numbers[0], numbers[1], numbers[2])
    if lengths[0] == 4 and max(lengths[1:]) <= 2 and numbers[2]:
        return Spelled(three, YEAR_FIRST)
    if max(lengths[:2]) <= 2 and lengths[2] in (2, 4):
        return Spelled(three, ("dmy", "mdy") if lengths[2] == 4 else ("dmy", "mdy", "ymd"))
    return None


def _with_named_month(month: int, numbers: list[int], lengths: list[int]) -> Spelled | None:
    if lengths in ([4], [2]):
        return Spelled((numbers[0], month, 0), YEAR_FIRST)
    if lengths in ([4, 1], [4, 2]):
        return Spelled((numbers[0], month, numbers[1]), YEAR_FIRST)
    if len(lengths) == 2 and lengths[0] <= 2 and lengths[1] in (2, 4):
        return Spelled((numbers[1], month, numbers[0]), YEAR_FIRST)
    return None


def spell_number(text: str) -> Spelled | None:
    """A number in a column of dates: 20200131, 202001, 2020.01, 2020, a serial or a Unix time."""
    if not (
        found := re.fullmatch(r"([0-9]{4,19})(?:[.,]([0-9]+)(?:e0)?)?", normalize("NFKC", text))
    ):
        return None
    whole = found[1]
    number = int(found[1])
    fraction = float(f"0.{found[2] or 0}")
    if len(whole) in (4, 6, 8) and not fraction and 1800 <= (year := int(whole[:4])) <= 2200:
        month, day = int(whole[4:6] or 12), int(whole[6:] or 0)
        return Spelled((year, month, day), YEAR_FIRST)
    if len(whole) == 4 and len(found[2] or "") == 2 and 1 <= int(found[2]) <= 12:
        return Spelled((number, int(found[2]), 0), YEAR_FIRST) if 1800 <= number <= 2200 else None
    if len(whole) == 5 and 10_000 <= number < 80_000:
        return _from_epoch(round((number + fraction - 25_569) * 86_400))
    for unit in 1, 10**3, 10**6, 10**9:
        if 10**8 * unit <= number < 5 * 10**9 * unit:
            return _from_epoch(number // unit)
    return None


def with_octobers_restored(texts: list[str]) -> list[str]:
    """Among months such as 2015.09, a spreadsheet stores 2015.10 as 2015.1."""
    if not any(map(_PADDED_MONTH.fullmatch, texts[:50])):
        return texts
    return [re.sub(r"^(\d{4}[.,]1)(e0)?$", r"\g<1>0", text) for text in texts]


def _from_epoch(seconds: int) -> Spelled:
    moment = datetime(1970, 1, 1) + timedelta(seconds=seconds)
    return Spelled((moment.year, moment.month, moment.day), YEAR_FIRST, seconds % 86_400)
