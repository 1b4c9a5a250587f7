import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from price_tables import assert_same, random_prices

from portfolio.market import load_market
from portfolio.market.reading import sizes
from portfolio.support.errors import InputError
from portfolio.support.files import write_table

PRICES = random_prices(["SPY", "VOD.L"]) + 0.001
LONG = PRICES.reset_index().melt("date", var_name="symbol", value_name="close")
FIELDS = pd.concat({"Close": PRICES + 1, "Adj Close": PRICES}, axis=1, names=["Price", "Ticker"])
FRAMES = {
    "wide": PRICES,
    "dates in a column": PRICES.reset_index(),
    "long": LONG,
    "long, indexed": LONG.set_index(["symbol", "date"]),
    "long, shuffled": LONG.sample(frac=1, random_state=2).sort_values("symbol"),
    "field first": FIELDS,
    "ticker first": FIELDS.swaplevel(axis=1).sort_index(axis=1),
}


def read(prices, assets=None, **options):
    return load_market(assets, prices, **options).prices


@pytest.mark.parametrize("layout", FRAMES)
@pytest.mark.parametrize("kind", ["pandas", "csv", "xlsx", "parquet"])
def test_every_layout_in_every_container(tmp_path, layout, kind):
    frame, path = FRAMES[layout], tmp_path / f"prices.{kind}"
    if kind != "pandas":
        {"csv": frame.to_csv, "xlsx": frame.to_excel, "parquet": frame.to_parquet}[kind](path)
    assert_same(read(frame if kind == "pandas" else path), PRICES)


def test_other_pandas_objects():
    assert_same(read([PRICES["SPY"], PRICES["VOD.L"]]), PRICES)
    assert_same(read({name: PRICES[name].to_frame("Close") for name in PRICES}), PRICES)
    assert_same(read({name: PRICES[name].rename("x") for name in PRICES}), PRICES)
    assert_same(read(PRICES.astype("Float64").to_period("D")), PRICES)
    assert_same(read(PRICES.astype(str).rename(index=str)), PRICES)
    assert_same(read(PRICES.rename_axis(None)[:1]), PRICES[:1])
    assert list(read(PRICES.set_axis([0, 1], axis=1))) == ["0", "1"]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_packing_is_told_by_content(write, pack):
    assert_same(read(write(pack(PRICES.to_csv().encode()))), PRICES)


def test_a_folder_or_archive_names_assets_by_file(write, tmp_path):
    files = {f"{name}.csv": PRICES[name].to_frame("Close").to_csv() for name in PRICES}
    files |= {"README.txt": "Prices, as saved in 2020.", "~$SPY.xlsx": "lock", "._SPY.csv": "\0"}
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name, text in files.items():
            write(text, f"folder/{name}")
            archive.writestr(f"inner/{name}", text)
    for given in "folder", "all.zip", "folder/[SV]*.csv":
        assert_same(read(tmp_path / given), PRICES)
    write("Date,Close\n2020-01-02,1\n2020-13-45,2", "folder/BAD.csv")
    assert_same(read(tmp_path / "folder", "VOD.L,SPY"), PRICES[["VOD.L", "SPY"]])
    with pytest.raises(InputError, match=r"BAD\.csv"):
        read(tmp_path / "folder")


def test_a_workbook_with_a_sheet_for_each_asset(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame({"About": ["My prices"]}).to_excel(book, sheet_name="Cover")
        for name in PRICES:
            PRICES[name].to_frame("Close").to_excel(book, sheet_name=name, startrow=3, startcol=2)
    assert_same(read(path), PRICES)


def test_a_workbook_with_a_sheet_for_each_field(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        (PRICES * 1000).to_excel(book, sheet_name="Volume")
        PRICES.to_excel(book, sheet_name="Adj Close")
        PRICES.pct_change().add_suffix(" r").to_excel(book, sheet_name="Workings")
    assert_same(read(path), PRICES)


def test_an_asset_in_two_files_must_agree(write):
    early, late = write(PRICES[:25].to_csv(), "a.csv"), write(PRICES[20:].to_csv(), "b.csv")
    assert_same(read([early, late]), PRICES)
    with pytest.raises(InputError, match="'SPY' appears twice, with different values"):
        read([early, write((PRICES * 0.99).to_csv(), "c.csv")])


def test_odd_names_stay_text(tmp_path):
    prices = random_prices(["=1+1", "$x$", "[red]", "../a", "日本", "007", "NA", "OPEN", "LOW"])
    write_table(prices.reset_index(), tmp_path / "ours.csv")
    assert_same(read(tmp_path / "ours.csv"), prices)


@pytest.mark.parametrize(
    "names",
    [
        ["LOW", "OPEN"],
        ["NAV", "SPY"],
        ["Growth", "Value"],
        ["USD", "EUR"],
        ["Gold Price", "Oil Price"],
        ["Low Vol", "High Vol"],
        ["SPY", "X"],
    ],
)
def test_assets_may_be_named_like_fields(write, names):
    assert_same(read(write(random_prices(names).to_csv())), random_prices(names))


def test_bars_in_an_unknown_language_are_not_four_assets(write):
    close = random_prices(rows=60)["AAA"]
    bars = pd.DataFrame({"malferma": close.shift().bfill(), "ferma": close})
    bars = bars.assign(alta=bars.max(axis=1) + 0.1, malalta=bars.min(axis=1) - 0.1)
    path = write(bars.to_csv(), "AAA.csv")
    with pytest.raises(InputError, match="--price-column"):
        read(path)
    assert_same(read(path, price_column="ferma"), close.to_frame())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (bytes(range(256)) * 4, "binary"),
        (b"%PDF-1.7 and so on", "binary"),
        (b"<!DOCTYPE html><p>Please log in", "web page"),
        (b'{"Information": "rate limit"}', "JSON"),
        (b"\x1f\x8b\x08 cut off", "damaged"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"PAR1\x15\x00 cut off", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut off", "damaged"),
        (b"Date,A,B\n", "no rows of data"),
        (b"A,B\n1.5,2.5\n1.6,2.4\n", "no column of dates"),
        (b"A,B\n43861,2\n43702,3\n43990,2\n", "no column of dates"),
        (b"Date,A\n2020-01-02,x\n2020-01-03,y\n", "no column of numbers"),
        (b"2020-01-02,1.5,2.5\n2020-01-03,1.6,2.4\n", "header row"),
        (b"Date,A,B\n2020-01-02,1,234.5,2\n2020-01-03,999.5,2\n", "Line 2 has 4 cells"),
        (b"Date,A\n2020-01-02,10,5\n2020-01-03,10,6\n", "Line 2 has 3 cells"),
        (b"Date A B\n2020-01-02 1 2\n2020-01-03  2\n2020-01-06 1 2\n", "which is missing"),
        (b'Date,A,N\n2020-01-02,1,"x\n2020-01-03,2,y\n2020-01-06,3,z\n', "line 2 is never closed"),
        (b"Date,Open,High,Low\n2020-01-02,1,2,1\n2020-01-03,1,2,1\n", "--price-column"),
        (b"Date,Close,Close\n2020-01-02,1,2\n2020-01-03,1,2\n", "2 columns named 'Close'"),
        (b"Date,A,A\n2020-01-02,1,2\n2020-01-03,1,2\n", "'A' appears twice"),
        (b"Date,A,B\n2020-01-02,1,2\nDate,B,A\n2020-01-03,2,1\n", "different header"),
        (b"Date,CASH,B\n2020-01-02,1,2\n2020-01-03,1,2\n", "cash account"),
    ],
)
def test_bad_files_get_one_clear_message(write, content, message):
    with pytest.raises(InputError, match=message):
        read(write(content))


@pytest.mark.parametrize(
    ("assets", "options", "message"),
    [
        ("SYP", {}, "Did you mean 'SPY'"),
        ("QQQ", {}, "There are 'SPY', 'VOD.L'"),
        ("SPY,spy", {}, "twice"),
        (" , ", {}, "names no asset"),
        (None, {"price_column": "SPI"}, "Did you mean 'SPY'"),
        (None, {"decimal": ";"}, "--decimal"),
        (None, {"encoding": "klingon"}, "--encoding"),
        (None, {"date_format": "soon"}, "--date-format"),
        (None, {"currency": "EUR"}, "downloads only"),
    ],
)
def test_bad_options(assets, options, message):
    with pytest.raises(InputError, match=message):
        read(PRICES, assets, **options)


def test_a_mistyped_path_suggests_the_file(write):
    with pytest.raises(InputError, match=r"no such file. Did you mean 'prices\.csv'"):
        read(write("").with_name("price.csv"))


def test_a_huge_file_is_refused_unread(write):
    with (path := write("")).open("wb") as file:
        file.truncate(sizes.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read(path)


def test_a_small_archive_of_a_huge_file_is_refused_early(write):
    path = write(gzip.compress(b"0" * 10**7) * 300)
    tracemalloc.start()
    with pytest.raises(InputError, match="unpacks to over"):
        read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * 2**26 / 8


@pytest.mark.parametrize("name", ["all.zip", "book.xlsx"])
def test_a_zip_is_judged_by_its_directory(tmp_path, name):
    with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0" * 3 * 10**7)
    with pytest.raises(InputError, match="unpacks to over"):
        read(tmp_path / name)


def test_a_far_cell_or_a_long_line_is_refused(write):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "Date", 1
    book.save(stream)
    for content in (
        stream.getvalue(),
        b"Date,A" + b"\n" * 3_000_000,
        b"Date" + b"," * 40_000 + b"\n2020-01-02,1" * 2000,
    ):
        with pytest.raises(InputError, match="past the limit"):
            read(write(content))


def test_too_many_assets_can_be_chosen_from(monkeypatch):
    monkeypatch.setattr(sizes, "MAX_ASSETS", 1)
    with pytest.raises(InputError, match="Choose fewer with --assets"):
        read(PRICES)
    assert_same(read(PRICES, "SPY"), PRICES[["SPY"]])


def test_the_sample_says_what_it_is():
    market = load_market()
    assert market.prices.shape == (8313, 20) and np.isfinite(market.prices).all(axis=None)
    assert market.is_sample and "tests and examples only" in market.notes[0]
