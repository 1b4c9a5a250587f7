"""Words that change what a column's numbers mean, such as 'real', 'monthly' or 'thousands'.

Every reader keeps one rule: such a word is understood or refused, and never dropped. A reader
names the meanings that it handles, and `Header.require` refuses the rest.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

from portfolio.market.reading.grid import quoted
from portfolio.market.reading.vocabulary import CURRENCIES, fold, words
from portfolio.support.errors import InputError


class Meaning(Enum):
    """Each value ends the sentence "The figures are ..."."""

    NOMINAL = "before inflation"
    REAL = "after inflation"
    EXCESS = "in excess of another return"
    ARITHMETIC = "arithmetic means"
    COMPOUND = "compound"
    LOG = "logarithms"
    CUMULATIVE = "cumulative"
    VARIANCE = "variances"
    YEARLY = "by the year"
    HALF_YEARLY = "by the half-year"
    QUARTERLY = "by the quarter"
    MONTHLY = "by the month"
    WEEKLY = "by the week"
    DAILY = "by the day"
    PERCENT = "in percent"
    BASIS_POINTS = "in basis points"
    FRACTION = "fractions"
    THOUSANDS = "in thousands"
    MILLIONS = "in millions"
    BILLIONS = "in billions"
    PENCE = "in pence or cents"
    OTHER_UNIT = "in an unusual unit"


PERIOD_YEARS = {
    Meaning.YEARLY: 1.0,
    Meaning.HALF_YEARLY: 1 / 2,
    Meaning.QUARTERLY: 1 / 4,
    Meaning.MONTHLY: 1 / 12,
    Meaning.WEEKLY: 1 / 52,
    Meaning.DAILY: 1 / 300,  # Between trading days and calendar days.
}
_MULTIPLES = {Meaning.THOUSANDS: 1e3, Meaning.MILLIONS: 1e6, Meaning.BILLIONS: 1e9}

# The meanings of one set exclude each other.
PERIODS = frozenset(PERIOD_YEARS)
MULTIPLES = frozenset(_MULTIPLES)
RATIO_UNITS = frozenset({Meaning.PERCENT, Meaning.BASIS_POINTS, Meaning.FRACTION})
PRICE_BASES = frozenset({Meaning.NOMINAL, Meaning.REAL})
AVERAGES = frozenset({Meaning.ARITHMETIC, Meaning.COMPOUND, Meaning.LOG})
_ALTERNATIVES = (PERIODS, MULTIPLES | RATIO_UNITS | {Meaning.PENCE}, PRICE_BASES, AVERAGES)

_MONEY = r"(?:money|dollars|prices|pounds|euros|terms|usd|eur|gbp|[$€£])"
_SIGN = r"(?:[$€£]|usd|eur|gbp|chf)"
_PER = r"(?:(?:per|each|every|pro|par|a) |/ ?)"
# In this order, so that 'not adjusted for inflation' and 'semi-annual' are taken whole.
_SPELLINGS = {
    Meaning.NOMINAL: rf"""nominal\w*|(?:before|including|incl\.?) inflation|future {_MONEY}
        |(?:not |un)(?:adjusted for inflation|inflation adjusted)""",
    Meaning.REAL: rf"""real(?! (?:estate|assets?|property|time))|reale|reel(?:le)?|deflated
        |(?:inflation|cpi) (?:adj\w*|indexed)|inflationsbereinigt|today'?s {_MONEY}
        |(?:after|net of|adjusted for|less|above|over|in excess of) (?:inflation|cpi)
        |constant (?:\d{{4}} )?{_MONEY}|\d{{4}} (?:dollars|money|pounds|euros)""",
    Meaning.EXCESS: r"""excess|risk premi\w+|spread|uberrendite
        |(?:over|above|minus|less|vs\.?) (?:cash|(?:t )?bills|benchmark|risk free|rf)""",
    Meaning.LOG: r"log|ln|logarithm\w*|logret\w*|continuous(?:ly compounded)?",
    Meaning.ARITHMETIC: r"arith\w*|simple",
    Meaning.COMPOUND: r"geom\w*|geo|compound\w*|cagr",
    Meaning.CUMULATIVE: r"cumul\w*|kumul\w*|cum|ytd|year to date|since inception",
    Meaning.VARIANCE: r"variance|squared",
    Meaning.HALF_YEARLY: r"semi ?annual\w*|half year\w*|halbjahr\w*",
    Meaning.YEARLY: rf"""annual\w*|ann|annuel\w*|anual|yearly|jahrlich|p\.? ?a\.?|yoy|y/y
        |{_PER}(?:year|yr|annum|jahr|an)|year o(?:n|ver) year|12 ?m(?:onths?|ths?)?|(?<=\()year""",
    Meaning.QUARTERLY: rf"""quarterly|qoq|q/q|{_PER}(?:quarter|qtr|quartal)|(?<=\()quarter
        |quarter o(?:n|ver) quarter|trimestr\w+""",
    Meaning.MONTHLY: rf"""monthly|mom|m/m|pcm|p\.m\.?|{_PER}(?:month|mo|monat|mois)|monatlich
        |month o(?:n|ver) month|mensu[ae]l\w*|(?<=\()month""",
    Meaning.WEEKLY: rf"(?:bi ?)?weekly|fortnightly|{_PER}(?:week|wk|woche)|(?<=\()week",
    Meaning.DAILY: rf"daily|{_PER}day|taglich",
    Meaning.BASIS_POINTS: r"bps?|basis ?points?",
    Meaning.PERCENT: r"%|per ?cent\w*|pct|prozent",
    Meaning.FRACTION: r"fractions?|decimals?",
    Meaning.THOUSANDS: rf"""thousands?|thous|tsd|tausend|milliers|[kt](?:eur|usd|chf|gbp)|k
        |(?<![\d,.])(?:x ?)?(?:1[,.' ]?)?000'?s?|{_SIGN}(?:k|000s?)""",
    Meaning.MILLIONS: rf"million\w*|mio|mln|mn|mm(?![/.\w])|{_SIGN} ?m[mn]?|m ?{_SIGN}",
    Meaning.BILLIONS: r"billions?|bn|mrd",
    Meaning.PENCE: r"pence|cents|gbx",
    Meaning.OTHER_UNIT: r"hundreds|100s|lakhs?|lacs|crores?|per ?mille|‰|[x×*] ?\d+|10\^\d",
}
_PATTERNS = {
    meaning: re.compile(
        r"(?:(?<![a-z])|(?![a-z]))(?:{})(?:(?![a-z])|(?<![a-z]))".format(
            re.sub(r"\n\s*", "", spellings)
        )
    )
    for meaning, spellings in _SPELLINGS.items()
}
_HORIZON = re.compile(r"\d+ ?(?:years?|yrs?|y|jahre)\b")
_BRACKETS = re.compile(r"\((.*?)\)")
_HARMLESS = frozenset(map(fold, CURRENCIES)) | words(
    """in en of the a as at for to and per total net gross before after pre post tax taxes fee fees
    expected exp expectation estimate estimated est forecast projected assumed assumption approx
    long term run lt horizon next forward historical average avg mean my our own optional
    us dollar dollars euro euros pounds local base currency hedged unhedged rounded"""
)
_FIGURES = words("return returns ret price prices index close level")
# Outside its brackets, most words of an asset's name say nothing of the figures.
_IN_A_NAME = re.compile(
    r"""\b(?:real|nominal|excess|log|cumulative|cum|annuali[sz]ed)(?=\ (?:total\ )?(?:ret|pri|clo))
    |^real(?=\ (?:stock|equit|bond|bill|cash|gold|s&p))|^(?:log|ln|excess|logret\w*)\b
    |\b(?:real|excess|log|logret|bps|cumulative)$|inflation\ adjusted$|after\ inflation""",
    re.VERBOSE,
)
# And so do most words of a title or a footnote.
_IN_PROSE = re.compile(
    rf"""\bin\ (?:{_SIGN}\ ?)?(?:thousands|millions|billions|basis\ points|bps)\b
    |{_SIGN}\ ?'?(?:000s?|thousands|millions)\b|\((?:thousands|millions|'?000s?)\b
    |(?:not\ |un)?(?:adjusted\ for\ inflation|inflation\ adjusted)|(?:after|net\ of)\ inflation
    |(?:today's|future)\ {_MONEY}|\bper\ (?:month|week|quarter)\b|\bare\ (?:real|geometric)\b
    |\b(?:real|nominal|excess|geometric|compound|log|cumulative|monthly|weekly|quarterly)
    (?=\ (?:\w+\ )?(?:returns?|terms|amounts|figures|means?)\b)(?!\ (?:estate|asset))
    |(?<=\()(?:real|nominal|excess|geometric|monthly)(?=[,)])""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Header:
    """A column's label, taken apart.

    Attributes:
        label: As it was written.
        meanings: What its qualifiers say of the figures.
        name: The other words outside its brackets, folded and joined. It has no numbers.
        core: As `name`, without harmless words such as 'expected' or a currency.
        asides: The words in its brackets that are neither qualifiers nor harmless.
    """

    label: str
    meanings: frozenset[Meaning] = frozenset()
    name: str = ""
    core: str = ""
    asides: tuple[str, ...] = ()

    def says(self, meaning: Meaning) -> bool:
        return meaning in self.meanings

    def is_one_of(self, names: Collection[str]) -> bool:
        """Whether it is one of the folded `names`, but for its qualifiers and harmless words."""
        return self.name in names or self.core in names

    @property
    def only_qualifies(self) -> bool:
        """Whether it is a qualifier and nothing else, as 'in thousands' is."""
        return bool(self.meanings) and not self.core and not self.asides

    @property
    def multiple(self) -> float:
        """What a figure must be multiplied by: 1,000 under 'amount (thousands)'."""
        return next((size for unit, size in _MULTIPLES.items() if self.says(unit)), 1.0)

    @property
    def period_years(self) -> float | None:
        """The time that a figure is said to cover."""
        return next((years for period, years in PERIOD_YEARS.items() if self.says(period)), None)

    def require(
        self, understood: Collection[Meaning], remedy: str, names: Collection[str] | None = None
    ) -> None:
        """Refuse each meaning that is not `understood`, and meanings that contradict each other.

        Args:
            understood: The meanings that the reader allows for.
            remedy: A sentence that shows the plain form.
            names: For a column with a fixed name, the folded words that it may be called. Any
                other word in its brackets is then refused too. None is for labels in free text.
        """
        column = f"The column {quoted(self.label)}"
        said = [meaning for meaning in Meaning if self.says(meaning)]
        for meaning in said:
            if meaning not in understood:
                raise InputError(f"{column} says that its figures are {meaning.value}. {remedy}")
        for alternatives in _ALTERNATIVES:
            both = [meaning.value for meaning in said if meaning in alternatives]
            if len(both) > 1:
                raise InputError(
                    f"{column} says that its figures are {both[0]} and {both[1]}. {remedy}"
                )
        if names is None or "".join(self.asides) in names:
            return
        for aside in self.asides:
            if aside not in names:
                raise InputError(
                    f"{column} has the word {quoted(aside)}, which may change what its figures "
                    f"mean. If it does not, take it out. {remedy}"
                )

    def require_agreement(self, captions: Iterable[str], assumed: Collection[Meaning]) -> None:
        """Refuse a title or footnote that gives the figures a meaning which this header lacks.

        Prose is too loose to act on. It may state what is `assumed` anyway, and the header
        overrules it where the header makes the same choice.
        """
        settled = {*assumed, *self.meanings}
        for alternatives in _ALTERNATIVES:
            if alternatives & self.meanings:
                settled |= alternatives
        for caption in captions:
            unsettled = meanings_in_prose(caption) - settled
            for meaning in Meaning:
                if meaning in unsettled:
                    raise InputError(
                        f"The text {quoted(caption)} suggests that the figures are {meaning.value}"
                        f", and the header {quoted(self.label)} does not. If they are, say so in "
                        "brackets in the header. If not, delete that text."
                    )


@lru_cache(maxsize=4096)
def parse_header(label: str) -> Header:
    """A label that describes the figures, such as 'Expected return (real, % p.a.)'."""
    text = _plain(label)
    meanings = set()
    for meaning, pattern in _PATTERNS.items():
        text, found = pattern.subn(" ", text)
        if found:
            meanings.add(meaning)
    text = _HORIZON.sub(" ", text)
    outside = _words_of(_BRACKETS.sub(" ", text))
    inside = _words_of(" ".join(_BRACKETS.findall(text)))
    return Header(
        label,
        frozenset(meanings),
        name="".join(outside),
        core="".join(each for each in outside if each not in _HARMLESS),
        asides=tuple(each for each in inside if each not in _HARMLESS),
    )


def parse_asset_name(label: str) -> Header:
    """A label that names an asset: 'Stocks (real)' has a qualifier, and 'Real Estate' has none."""
    if re.fullmatch(r"[A-Z\d.^=-]*", label):
        return Header(label)
    text = _plain(label)
    phrases = _IN_A_NAME.findall(_BRACKETS.sub("", text).strip())
    for aside in _BRACKETS.findall(text):
        header = parse_header(f"({aside})")
        is_share_class = len(aside) == 1 and aside.isalpha()
        if not is_share_class and set(header.asides) <= _FIGURES:
            phrases.append(header.label)
    return replace(parse_header(", ".join(phrases)), label=label)


@lru_cache(maxsize=256)
def meanings_in_prose(text: str) -> frozenset[Meaning]:
    """What a title, a footnote or a cell of text clearly says of the figures near it."""
    whole = parse_header(text)
    if whole.only_qualifies and len(text) > 1:
        return whole.meanings
    return parse_header(", ".join(_IN_PROSE.findall(_plain(text)))).meanings


def _plain(label: str) -> str:
    """Lower case, without accents, with round brackets only and a space between any two words."""
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", label[:500])
    text = unicodedata.normalize("NFKD", text.casefold())
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = text.translate(str.maketrans("[]{}’", "()()'"))
    return re.sub(r"[\s_–-]+", " ", text).strip()


def _words_of(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text)
