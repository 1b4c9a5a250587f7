"""Prices from the user's own tables: any number of files, folders, sheets and pandas objects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from unicodedata import normalize

from portfolio.market import names, price_headers
from portfolio.market.market import Finding
from portfolio.market.reading import vocabulary
from portfolio.market.reading.date_columns import NoDatesError
from portfolio.market.reading.dated import dated_tables
from portfolio.market.reading.dialect import Dialect
from portfolio.market.reading.grid import Grid, listed, quoted
from portfolio.market.reading.layouts import Layout, Offer
from portfolio.market.reading.qualifiers import Meaning
from portfolio.market.reading.sizes import check_assets
from portfolio.market.reading.sources import Source, blamed, sources_in
from portfolio.market.reading.vocabulary import price_rank, word
from portfolio.market.returns import compound, look_like_returns
from portfolio.market.series import Series, joined, one_a_day
from portfolio.support.errors import InputError

_NAMELESS = "asset"
_UNRANKED = 9


@dataclass(eq=False)
class PriceFiles:
    """Gathers the `wanted` assets, or all of them, with notes on how each table was read.

    `real` collects the assets whose header says that they are after inflation.
    """

    wanted: Sequence[str]
    dialect: Dialect
    returns: bool | str = False
    findings: list[Finding] = field(default_factory=list)
    real: list[str] = field(default_factory=list)
    _series: dict[str, Series] = field(default_factory=dict)
    _offered: dict[str, None] = field(default_factory=dict)
    _notes: dict[str, list[str]] = field(default_factory=dict)

    @property
    def notes(self) -> list[str]:
        """What holds for several files is said once."""
        return [
            f"{labels[0]}{f' and {len(labels) - 1} more' if labels[1:] else ''}: {note}"
            for note, labels in self._notes.items()
        ]

    def read(self, given: object) -> dict[str, Series]:
        sources = _sources(given)
        keys = {names.key(name) for name in self.wanted}
        # A folder may hold thousands of files that are not asked for.
        if keys and keys <= {names.key(source.stem) for source in sources}:
            sources = [s for s in sources if not s.found or names.key(s.stem) in keys]
        for source in sources:
            with blamed(source.label):
                self._read_source(source, keys, only=len(sources) == 1)
        if not self._offered:
            raise InputError("None of the files holds dated prices. Check the path.")
        if not self._series and all(map(names.is_inflation, self._offered)):
            raise InputError(
                f"There is only {listed(list(self._offered))}, and inflation is no asset. Give it "
                "to --inflation. If it is an asset after all, name it with --assets."
            )
        return self._chosen()

    def _read_source(self, source: Source, keys: set[str], *, only: bool) -> None:
        sheets = self._sheets(source, only=only)
        several = len(sheets) > 1
        taken: set[str] = set()
        for grid, layouts in sheets:
            offers = [offer for _, found in layouts for offer in found]
            unnamed = grid.sheet if several or not source.stem else source.stem
            offers = [
                replace(offer, name=normalize("NFC", offer.name or unnamed or _NAMELESS))
                for offer in offers
            ]
            if taken & (offered := {offer.name for offer in offers}):
                self._note(
                    source, f"The sheet {quoted(grid.sheet)} repeats assets, and is not read."
                )
                continue
            taken |= offered
            asked = names.key(source.stem) in keys - {names.key(offer.name) for offer in offers}
            if len(offers) == 1 and not several and (source.named or asked):
                offers = [replace(offers[0], name=source.stem)]
            self._offered |= dict.fromkeys(offer.name for offer in offers)
            offers = [offer for offer in offers if not keys or names.key(offer.name) in keys]
            if not keys:
                offers = self._without_inflation(source, offers)
            check_assets(len(self._series.keys() | {offer.name for offer in offers}))
            self._take(source, offers)
            for layout, _ in layouts if offers else ():
                self._note(source, *layout.table.notes, *layout.notes)

    def _without_inflation(self, source: Source, offers: list[Offer]) -> list[Offer]:
        left_out = [offer.name for offer in offers if names.is_inflation(offer.name)]
        if left_out:
            self._note(
                source,
                f"Left out, as inflation is no asset: {listed(left_out)}. --inflation takes it off "
                "the returns, and --assets can name it as an asset.",
            )
        return [offer for offer in offers if offer.name not in left_out]

    def _sheets(
        self, source: Source, *, only: bool
    ) -> list[tuple[Grid, list[tuple[Layout, list[Offer]]]]]:
        """The sheets with dated rows; just one, if it is named 'Prices' or the like."""
        grids = sorted(source.grids(self.dialect), key=self._sheet_rank)
        if len(grids) > 1 and self._sheet_rank(grids[0]) < _UNRANKED:
            self._note(source, f"Only the sheet {quoted(grids[0].sheet)} is read.")
            grids = grids[:1]
        sheets = []
        failures = []
        for grid in grids:
            try:
                tables = dated_tables(grid, self.dialect)
                layouts = [Layout(table, bool(self.returns), len(tables) == 1) for table in tables]
                sheets.append((grid, [(layout, layout.offers()) for layout in layouts]))
            except NoDatesError as error:
                failures.append((len(grid), error))
                where = f"The sheet {quoted(grid.sheet)} has" if grid.sheet else "It has"
                self._note(source, f"{where} no dated rows, and is not read.")
            except InputError as error:
                if len(grids) == 1:
                    raise
                raise InputError(f"Sheet {quoted(grid.sheet)}: {error}") from error
        if not sheets and (only or not source.found):
            raise max(failures, key=lambda failure: failure[0])[1]  # Not a cover sheet's.
        return sheets

    def _sheet_rank(self, grid: Grid) -> int:
        if self.returns:
            return 0 if word(grid.sheet) in vocabulary.RETURN else _UNRANKED
        if word(grid.sheet) in vocabulary.HISTORY:
            return _UNRANKED - 1
        rank = price_rank(grid.sheet)
        return _UNRANKED if rank is None else rank

    def _take(self, source: Source, offers: list[Offer]) -> None:
        series: dict[str, Series] = {}
        in_percent = set()
        logarithms = set()
        for offer in offers:
            name = offer.name
            quotes = offer.read()
            rows = Series(quotes.days, quotes.numbers.values, quotes.traded, quotes.currency)
            signed = quotes.numbers.percent is not None
            if signed:
                rows = replace(rows, values=quotes.numbers.fractions() * 100)
            rows, findings, intraday = one_a_day(name, quotes.seconds, rows)
            self.findings += findings
            if intraday:
                self._note(source, "It has several times a day, and the last of each day is used.")
            header = price_headers.header_of(offer)
            if self.returns:
                price_headers.check_returns(header, offer.captions, rows)
                if header.says(Meaning.BASIS_POINTS) and not signed:
                    rows = replace(rows, values=rows.values / 100)
                if signed or header.says(Meaning.BASIS_POINTS):
                    in_percent.add(name)
                if header.says(Meaning.LOG):
                    logarithms.add(name)
            else:
                _refuse_returns(offer, rows, signed)
                rows = price_headers.in_whole_units(header, rows)
            if header.says(Meaning.REAL):
                self.real.append(name)
            self._add(series, name, rows)
        if self.returns:
            hinted = any(vocabulary.says_percent(offer.label) for offer in offers)
            series = self._compounded(source, series, in_percent, logarithms, hinted)
        for name, rows in series.items():
            self._add(self._series, name, rows)

    def _compounded(
        self,
        source: Source,
        series: dict[str, Series],
        in_percent: set[str],
        logarithms: set[str],
        hinted: bool,
    ) -> dict[str, Series]:
        """Some are known to be `in_percent`; `hinted` means only that a header has the sign."""
        if twice := series.keys() & self._series.keys():
            raise InputError(f"Another file has returns of {quoted(min(twice))} too. Keep one.")
        given = self.returns if isinstance(self.returns, str) else None
        indexes: dict[str, Series] = {}
        for unit, members in ("percent", in_percent), (given, series.keys() - in_percent):
            if part := {name: rows for name, rows in series.items() if name in members}:
                certain = members is in_percent
                part, reading, findings = compound(
                    part, unit, hinted=hinted, certain=certain, logarithms=logarithms
                )
                indexes |= part
                self.findings += findings
                self._note(source, f"Read as {reading}, and compounded from 100.")
        return {name: indexes[name] for name in series if name in indexes}

    def _add(self, series: dict[str, Series], name: str, rows: Series) -> None:
        if name in series:
            rows = joined(name, series[name], rows)
            message = (
                f"{quoted(name)} appears more than once. The parts do not contradict each other, "
                "and are joined; that is right only if they are adjusted alike."
            )
            if (finding := Finding("duplicate_asset", name, None, message)) not in self.findings:
                self.findings.append(finding)
        series[name] = rows

    def _note(self, source: Source, *notes: str) -> None:
        for note in notes:
            labels = self._notes.setdefault(note, [])
            if source.short not in labels[-1:]:
                labels.append(source.short)

    def _chosen(self) -> dict[str, Series]:
        if not self.wanted:
            return self._series
        chosen = {}
        offered = list(self._offered)
        for name in self.wanted:
            found = names.find(name, offered)
            if found is None or found not in self._series:
                hint = names.suggestion(name, offered) if found is None else " Its cells are empty."
                if not "".join(offered).isascii():
                    hint += " If those names look wrong, give --encoding."
                raise InputError(f"There are no prices for {quoted(name)}.{hint}")
            # 'spy.csv' holds SPY, and so does a column 'SPY' asked for as 'spy'.
            chosen[name if name.isupper() else found] = self._series[found]
        return chosen


def _sources(given: object) -> list[Source]:
    if isinstance(given, Mapping):
        return [
            replace(source, stem=str(name), named=True, label=f"the prices of {quoted(str(name))}")
            for name, each in given.items()
            for source in sources_in(each)
        ]
    parts = given if isinstance(given, list | tuple) else [given]
    return [source for part in parts for source in sources_in(part)]


def _refuse_returns(offer: Offer, rows: Series, percent: bool) -> None:
    if percent or word(offer.label) in vocabulary.RETURN or look_like_returns(rows.values):
        examples = listed([f"{value:.4g}" for value in rows.quoted().values[:3]]).replace("'", "")
        raise InputError(
            f"{quoted(offer.name)} looks like returns, not prices ({examples}). Give --returns if "
            "the file holds returns; otherwise choose its prices with --assets or --price-column."
        )
