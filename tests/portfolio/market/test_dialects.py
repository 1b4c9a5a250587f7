import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from price_tables import assert_same, random_prices

from portfolio.market import load_market
from portfolio.support.errors import InputError

NAMES = ["SPY", "BRK-B", "VOD.L", "^GSPC", "NA", "LOW", "7203", "Société Générale", "a, b", "[red]"]
DATE_FORMATS = [
    "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y",
    "%d/%m/%y",
    "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%A, %d %B %Y", "%Y-%m-%d 00:00:00-05:00",
    "%m/%d/%Y 4:00 PM", "%Y-%m-%dT00:00:00Z",
]  # fmt: skip
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")]

dialects = st.fixed_dictionaries(
    {
        "layout": st.sampled_from(["wide", "long", "field first", "ticker first"]),
        "separator": st.sampled_from(",;\t|"),
        "marks": st.sampled_from(MARKS),
        "dress": st.sampled_from(["{}", "${}", "{} €", "USD {}", " {} "]),
        "missing": st.sampled_from(["", "null", "#N/A", "NaN", "-"]),
        "dates": st.sampled_from(DATE_FORMATS),
        "case": st.sampled_from([str.lower, str.upper, str.title]),
        "order": st.sampled_from(["rising", "falling", "shuffled"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "above": st.sampled_from([[], [["My prices, 2021"], []], [["Exported", "2024-05-06"]]]),
        "below": st.sampled_from([[], [[], ["Source: a vendor; no warranty"]]]),
        "blank_rows": st.booleans(),
        "packed": st.booleans(),
    }
)


def written(prices, dialect):
    decimal, thousands = dialect["marks"]
    case = dialect["case"]

    def number(value):
        text = f"{value:,.2f}".translate({ord("."): decimal, ord(","): thousands})
        return dialect["missing"] if np.isnan(value) else dialect["dress"].format(text)

    names = list(prices.columns)
    dated = [
        (day.strftime(dialect["dates"]), row)
        for day, row in zip(prices.index, prices.to_numpy(), strict=True)
    ]
    if dialect["layout"] == "wide":
        header = [[case("date"), *names]]
        rows = [[day, *map(number, row)] for day, row in dated]
    elif dialect["layout"] == "long":
        header = [[case("symbol"), case("date"), case("adj close")]]
        rows = [[name, day, number(row[k])] for day, row in dated for k, name in enumerate(names)]
    else:
        fields = ["Price", *[case("close")] * len(names), *[case("adj close")] * len(names)]
        header = [fields, ["Ticker", *names, *names]][:: 1 if "field" in dialect["layout"] else -1]
        header.append([case("date"), *[""] * 2 * len(names)])
        rows = [[day, *map(number, row + 1), *map(number, row)] for day, row in dated]
    if dialect["order"] == "falling":
        rows.reverse()
    elif dialect["order"] == "shuffled":
        np.random.default_rng(0).shuffle(rows)
    if dialect["blank_rows"]:
        rows[5:5] = [[], [""] * len(rows[0])]
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=dialect["separator"],
        quoting=dialect["quoting"],
        lineterminator=dialect["line_end"],
    ).writerows(dialect["above"] + header + rows + dialect["below"])
    content = text.getvalue().encode(dialect["encoding"])
    return gzip.compress(content) if dialect["packed"] else content


@settings(max_examples=40)
@given(
    dialect=dialects,
    names=st.lists(st.sampled_from(NAMES), min_size=2, max_size=4, unique=True),
    freq=st.sampled_from(["B", "W-FRI", "ME", "MS"]),
    level=st.sampled_from([3, 990, 25_000]),
    seed=st.integers(0, 100),
    rows=st.sampled_from([30, 130]),
)
def test_a_table_survives_any_dialect(dialect, names, freq, level, seed, rows):
    prices = random_prices(names, rows, start="1999-12-06", freq=freq, level=level, seed=seed)
    prices.iloc[: seed % 4, 0] = np.nan
    found = load_market(prices=io.BytesIO(written(prices, dialect))).prices
    assert_same(found.sort_index(axis=1), prices.sort_index(axis=1))


@settings(max_examples=30)
@given(dialect=dialects, data=st.data())
def test_a_damaged_file_never_crashes(dialect, data):
    content = bytearray(written(random_prices(rows=data.draw(st.sampled_from([14, 125]))), dialect))
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(content)))
        content[at : at + data.draw(st.sampled_from([0, 1, 5, 60, 5000]))] = data.draw(
            st.sampled_from([b"", b'"', b",", b";", b"\n", b"-", b"9", b"e9", b" ", b"\xff", b"%"])
        )
    try:
        prices = load_market(prices=io.BytesIO(content)).prices
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert prices.index.is_monotonic_increasing and prices.index.is_unique
        assert (prices.isna() | (prices > 0)).all(axis=None)


def dated(*dates):
    return "Date,A\n" + "".join(f"{date},{10 + k}\n" for k, date in enumerate(dates))


def days(path, **options):
    return list(load_market(prices=path, **options).prices.index.strftime("%Y-%m-%d"))


def test_one_late_row_settles_day_and_month_for_all(write):
    assert days(write(dated("02/01/2020", "03/01/2020", "13/01/2020")))[0] == "2020-01-02"
    assert days(write(dated("02/01/2020", "02/03/2020", "02/13/2020")))[0] == "2020-02-01"


def test_ambiguous_dates_name_the_option_that_settles_them(write):
    path = write(dated("02/01/2020", "03/01/2020", "04/01/2020"))
    with pytest.raises(InputError, match=r"line 2.*--date-format %d/%m/%Y or .*%m/%d/%Y"):
        days(path)
    assert days(path, date_format="%m/%d/%Y") == ["2020-02-01", "2020-03-01", "2020-04-01"]
    assert days(path, date_format="DD/MM/YYYY") == ["2020-01-02", "2020-01-03", "2020-01-04"]
    with pytest.raises(InputError, match="does not fit --date-format"):
        days(path, date_format="%d.%m.%Y")


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["13/01/2020", "01/14/2020"], "line 2 has the day first.*line 3 has not"),
        (["2020-02-28", "2020-02-30", "2020-03-02"], "'2020-02-30' on line 3"),
        (["2020-01-02", "2020-01-O3", "2020-01-06"], "'2020-01-O3' on line 3"),
        (["2020-01-O2", "2020-01-03", "2020-01-06"], "'2020-01-O2' on line 2"),
        (["2020-01-02", "2020-01-03", "2020-01-O6"], "'2020-01-O6' on line 4"),
        (["2020-01-02", "", "2020-01-06"], "Line 3 has numbers and no date"),
    ],
)
def test_a_bad_date_is_named(write, dates, message):
    with pytest.raises(InputError, match=message):
        days(write(dated(*dates)))


@pytest.mark.parametrize("spelling", ["%d-%b", "%b %d", "%y-%b-%d", "%y.%m.%d"])
def test_a_day_is_not_taken_for_a_year(write, spelling):
    dates = pd.bdate_range("2020-01-02", periods=200).strftime(spelling)
    with pytest.raises(InputError, match="which part of"):
        days(write(dated(*dates)))


def test_dates_that_a_spreadsheet_half_converted_are_refused(write):
    real = pd.bdate_range("2020-01-02", periods=60)
    mangled = [day.strftime("%Y-%d-%m" if day.day <= 12 else "%d/%m/%Y") for day in real]
    with pytest.raises(InputError, match="swapped day and month"):
        days(write(dated(*mangled)))


@pytest.mark.parametrize(
    "dates",
    [("202001", "202002"), ("2020-01", "2020-02"), ("Jan-20", "Feb-20"), ("2020M01", "2020M02"),
     ("01/2020", "02/2020"), ("43861", "43890"), ("Januar 2020", "Februar 2020")],
)  # fmt: skip
def test_months_are_dated_at_their_end(write, dates):
    assert days(write(dated(*dates))) == ["2020-01-31", "2020-02-29"]


@pytest.mark.parametrize("in_utc", [False, True])
def test_an_exchanges_midnight_keeps_its_date(write, in_utc):
    prices = random_prices()
    zoned = prices.tz_localize("Asia/Tokyo")
    zoned = zoned.tz_convert("UTC") if in_utc else zoned
    assert_same(load_market(prices=zoned).prices, prices)
    assert_same(load_market(prices=write(zoned.to_csv())).prices, prices)


def values(write, *cells, separator=";", **options):
    rows = "".join(f"2020-01-{13 + k}{separator}{cell}\n" for k, cell in enumerate(cells))
    path = write(f"Date{separator}A\n{rows}")
    return list(load_market(prices=path, **options).prices["A"])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["998", "1.002", "1.010"], [998, 1002, 1010]),
        (["1", "1.002", "1.010"], [1, 1.002, 1.01]),
        (["1.002", "1.003,5"], [1002, 1003.5]),
        (["1,002", "0,998"], [1.002, 0.998]),
        (["1,002", "1,003.5"], [1002, 1003.5]),
        (["1,00,002.5", "1,00,003.5"], [100_002.5, 100_003.5]),
        (["1,5E+02", "1,6E+02"], [150, 160]),
        (["１２.５", "12.6"], [12.5, 12.6]),
    ],
)
def test_the_decimal_mark_comes_from_the_whole_column(write, cells, expected):
    assert values(write, *cells) == expected


def test_an_ambiguous_mark_names_the_option_that_settles_it(write):
    with pytest.raises(InputError, match=r"'1,234' on line 2.*--decimal"):
        values(write, "1,234", "1,240", separator="\t")
    assert values(write, "1,234", "1,240", separator="\t", decimal=".") == [1234, 1240]
    assert values(write, "1,234", "1,240", separator="\t", decimal=",") == [1.234, 1.24]


@pytest.mark.parametrize("cell", ["12,5", "about 12", "12.5.1", "1 2", "12.5M", "2020-01-02"])
def test_a_stray_cell_is_named(write, cell):
    with pytest.raises(InputError, match=f"'{cell}' on line 3"):
        values(write, "12.25", cell, "12.75", "12.5")


@pytest.mark.parametrize(
    ("encoding", "header"), [("cp1251", "Дата;Откр.;Цена"), ("cp932", "日付;始値;終値")]
)
def test_a_code_page_is_told_by_its_words(write, encoding, header):
    path = write(f"{header}\n2020-01-13;1;10\n2020-01-14;1;11", encoding=encoding)
    assert list(load_market(prices=path).prices["prices"]) == [10, 11]


def test_the_encoding_can_be_given(write):
    path = write("Date;Łódź\n2020-01-13;10\n2020-01-14;11", encoding="cp1250")
    assert "--encoding" in load_market(prices=path).notes[0]
    assert list(load_market(prices=path, encoding="cp1250").prices) == ["Łódź"]
