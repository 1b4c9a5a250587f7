"""Made-up prices that rise by 3% a year, in the layouts of statistics offices."""

import calendar

import pytest

from portfolio.market import load_inflation

YEARS = range(2019, 2024)
MONTHS = [(year, month) for year in YEARS for month in range(1, 13)]
NAMES = list(calendar.month_abbr)
GERMAN = "- Januar Februar März April Mai Juni Juli August September Oktober November Dezember"


def level(year, month):
    return f"{100 * 1.03 ** (year - 2019 + month / 12):.4f}"


def lines(*parts):
    return "\n".join(part if isinstance(part, str) else "\n".join(part) for part in parts) + "\n"


def by_year(figure, separator=","):
    return [separator.join([str(y), *(figure(y, m) for m in range(1, 13))]) for y in YEARS]


LAYOUTS = {
    "months across, with titles and halves": lines(
        "Consumer prices\nSeries Id:,XX00\nBase Period:,1982-84=100\nYears:,2019 to 2023\n",
        ",".join(["Year", *NAMES[1:], "Annual", "HALF1"]),
        [f"{row},105,104" for row in by_year(level)],
        "2024," + level(2024, 1),
    ),
    "months across, of rates that only the title names": lines(
        "Consumer Price Index\n12-Month Percent Change\nBase Period:,1982-84=100",
        ",".join(["Year", *NAMES[1:]]),
        by_year(lambda y, m: "3.0"),
    ),
    "months across, of each month's own change": lines(
        "1-Month Percent Change\nYears:,2019 to 2023",
        ",".join(["Year", *NAMES[1:]]),
        by_year(lambda y, m: "0.2466"),
    ),
    "numbered months across": lines(
        "Jahr;" + ";".join(map(str, range(1, 13))), by_year(level, ";")
    ),
    "quarters across": lines(
        "Year,Q1,Q2,Q3,Q4",
        [",".join([str(y), *(level(y, m) for m in (3, 6, 9, 12))]) for y in YEARS],
    ),
    "years across and months down": lines(
        ",".join(["Month", *map(str, YEARS)]),
        [",".join([NAMES[m], *(level(y, m) for y in YEARS)]) for m in range(1, 13)],
        "Average,1,2,3,4,5",
    ),
    "years, quarters and months in one column": lines(
        '"Title","CPI INDEX 2015=100"\n"Release date","15-01-2024"\n"Important notes",',
        [f"{y},{level(y, 6.5)}" for y in YEARS],
        [f"{y} Q{m // 3},{level(y, m - 1)}" for y, m in MONTHS if m % 3 == 0],
        [f"{y} {NAMES[m].upper()},{level(y, m)}" for y, m in MONTHS],
    ),
    "the same, of annual rates": lines(
        '"Title","CPI ANNUAL RATE 00: ALL ITEMS 2015=100"\n"Unit","%"\n"Important notes",',
        [f"{y},3.0" for y in YEARS],
        [f"{y} {NAMES[m].upper()},3.0" for y, m in MONTHS],
    ),
    "one country's years across": lines(
        '"Data Source","Made up",\n\n"Last Updated Date","2024-07-01",\n',
        ",".join(["Country Name,Indicator Name,2018", *map(str, YEARS), "2024,"]),
        ",".join(['Erewhon,"Inflation, consumer prices (annual %)",', *["3"] * 5, ","]),
    ),
    "years across, with their codes": lines(
        ",".join(["Series Name", *(f"{y} [YR{y}]" for y in YEARS)]),
        ",".join(["Consumer price index (2010 = 100)", *(level(y, 12) for y in YEARS)]),
        "Data from database: made up",
    ),
    "months across, with flags": lines(
        "\t".join(["freq,unit,geo\\TIME_PERIOD", *(f"{y}-{m:02} " for y, m in MONTHS), "2024-01"]),
        "\t".join(["M,I15,XX", *(f"{level(y, m)} d" for y, m in MONTHS), ": "]),
    ),
    "coded periods, with the year's mean": lines(
        "Series ID,Year,Period,Value",
        [f"XX00,{y},M{m:02},{level(y, m if m < 13 else 6)}" for y in YEARS for m in range(1, 14)],
    ),
    "named months, with each year given once": lines(
        "Tabelle;;;\n;;Verbraucherpreisindex;Veränderung zum Vorjahresmonat\n;;2020=100;in (%)",
        [
            f"{y if m == 1 else ''};{GERMAN.split()[m]};{level(y, m).replace('.', ',')};+3,0"
            for y, m in MONTHS
        ],
        "__________\nStand: 01.02.2024",
    ),
    "a value among codes": lines(
        "REF_DATE,GEO,UOM,UOM_ID,COORDINATE,VALUE,DECIMALS",
        [f"{y}-{m:02},Erewhon,2002=100,17,2.2,{level(y, m)},1" for y, m in MONTHS],
    ),
    "rates that only a column of units names": lines(
        "unit,geo,TIME_PERIOD,OBS_VALUE",
        [f"Annual rate of change,XX,{y}-{m:02},3.0" for y, m in MONTHS],
    ),
    "yearly rates under a code": lines("DATE,FPCPITOTLZGXXX", [f"{y}-01-01,3.0" for y in YEARS]),
    "rates in basis points": lines("year,inflation (bps)", [f"{y},300" for y in YEARS]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_three_percent(write, layout):
    found = load_inflation(write(LAYOUTS[layout]))
    assert found.annual_before() == pytest.approx(0.03, abs=1e-4)
    start, end = found.level(["2020-12-31", "2023-12-31"])
    assert end / start == pytest.approx(1.03**3, abs=1e-4)
