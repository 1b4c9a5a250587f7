"""Tables as research databases and fund companies lay them out, with made-up figures."""

import struct

import numpy as np
import pandas as pd
import pytest
from price_tables import assert_same, random_prices

from portfolio.market import load_market, trading_days
from portfolio.support.errors import InputError

CRSP = """
    date,PERMNO,PRC,RET,DLRET
    20200131,11,40,C,
    20200228,11,-22,0.10,
    20200331,11,11,-0.5,-0.2
    20200131,12,10,-66.0,
    20200228,12,10.5,0.05,
    20200331,12,,B,A
    """
XML = """\ufeff\ufeff<?xml version="1.0"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
 xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Worksheet ss:Name="Holdings"><Table>
<Row><Cell><Data ss:Type="String">S&P 500&nbsp;fund</Data></Cell></Row></Table></Worksheet>
<Worksheet ss:Name="Historical"><Table>
<Row><Cell ss:MergeAcross="1"><Data ss:Type="String">As Of</Data></Cell>
<Cell><Data ss:Type="String">NAV per Share</Data></Cell></Row>
<Row><Cell><Data ss:Type="String">Mar 04, 2024</Data></Cell>
<Cell ss:Index="3"><Data ss:Type="Number">21.125</Data></Cell></Row>
<Row><Cell><Data ss:Type="DateTime">2024-03-01T00:00:00.000</Data></Cell><Cell/>
<Cell><Data ss:Type="Number">20</Data></Cell></Row>
</Table></Worksheet></Workbook>"""


def test_codes_for_missing_returns_and_delisting_returns(write):
    prices = load_market(prices=write(CRSP), returns=True).prices
    np.testing.assert_allclose(prices, [[100, 100], [110, 105], [44, np.nan]])


def test_prices_beside_returns_point_to_them(write):
    market = load_market(prices=write(CRSP))
    assert list(market.prices["11"]) == [40, 22, 11]
    assert "give --returns to use the column 'RET'" in market.notes[0]


@pytest.mark.parametrize("freq", ["W-FRI", "BME", "QE", "YE"])
def test_a_delisting_in_a_slow_table_costs_the_others_no_date(freq):
    prices = random_prices("ABC", rows=20, freq=freq)
    prices.iloc[5:, 0] = prices.iloc[9:, 1] = np.nan
    assert list(trading_days(prices)) == list(prices.index)


@pytest.mark.parametrize("freq", ["B", "W-FRI"])
def test_a_monthly_asset_among_faster_ones_is_waited_for(freq):
    prices = random_prices(rows=200, freq=freq)
    monthly = prices.index[:: 20 if freq == "B" else 4]
    prices.loc[~prices.index.isin(monthly), "AAA"] = np.nan
    assert [day for day in trading_days(prices) if day >= monthly[1]] == list(monthly[1:])


@pytest.mark.parametrize("date_format", [None, "%Y.%m"])
def test_october_without_its_zero(write, tmp_path, date_format):
    prices = random_prices(["P"], rows=24, freq="ME")
    table = prices.set_axis(pd.Index(prices.index.strftime("%Y.%m").astype(float), name="Date"))
    with pd.ExcelWriter(tmp_path / "long.xlsx") as book:
        pd.DataFrame({"Read me": []}).to_excel(book, sheet_name="Cover", index=False)
        table.to_excel(book, sheet_name="Data")
    for path in write(table.to_csv()), tmp_path / "long.xlsx":
        assert_same(load_market(prices=path, date_format=date_format).prices, prices)


@pytest.mark.parametrize("parts", [("1", "2", "3", "4"), ("00", "25", "50", "75")])
def test_quarters_and_parts_of_a_year_are_not_months(write, parts):
    rows = [f"{year}.{part},10" for year in (2020, 2021) for part in parts]
    with pytest.raises(InputError, match="date"):
        load_market(prices=write("\n".join(["Date,P", *rows])))


@pytest.mark.parametrize("label", ["2019-2021", "2019 to 2021", "3-year mean", "5Y", "2010s"])
def test_summaries_below_the_data_are_left_out(write, label):
    text = f"Year,Stocks\n2019,0.10\n2020,-0.05\n2021,0.20\n\nAverage,\n{label},0.083"
    assert load_market(prices=write(text), returns=True).prices.iloc[-1, 0] == pytest.approx(125.4)


def test_a_workbook_in_xml(write):
    assert list(load_market(prices=write(XML, "fund.xls")).prices["fund"]) == [20, 21.125]
    with pytest.raises(InputError, match="damaged"):
        load_market(prices=write(XML[:-200], "fund.xls"))


def test_a_workbook_too_old_for_calamine(write):
    def record(kind, content):
        return struct.pack("<HH", kind, len(content)) + content

    records = [record(9, struct.pack("<HH", 2, 16))]
    for row, cells in enumerate([("Date", "World"), ("2020-01-31", 100.0), ("2020-02-28", 101.5)]):
        for column, cell in enumerate(cells):
            place = struct.pack("<HH3x", row, column)
            is_text = isinstance(cell, str)
            value = bytes([len(cell)]) + cell.encode() if is_text else struct.pack("<d", cell)
            records.append(record(4 if is_text else 3, place + value))
    path = write(b"".join([*records, record(10, b"")]), "old.xls")
    assert list(load_market(prices=path).prices["World"]) == [100, 101.5]


def test_returns_have_jumps_and_no_splits():
    returns = random_prices().pct_change()
    returns.iloc[10, 0] = -0.5
    assert [each.kind for each in load_market(prices=returns, returns=True).findings] == ["jump"]


def joined(prices, zones):
    parts = [prices[name].tz_localize(zone) for name, zone in zip(prices, zones, strict=True)]
    return pd.concat(parts, axis=1, sort=True)


@pytest.mark.parametrize(
    "zones",
    [
        ["America/New_York", "Asia/Tokyo"],
        ["Europe/London", "Australia/Sydney", "America/Los_Angeles"],
        ["Europe/Berlin", "Asia/Kolkata"],
    ],
)
def test_series_joined_across_time_zones_keep_their_own_dates(zones):
    prices = random_prices(zones, rows=90)
    market = load_market(prices=joined(prices, zones))
    assert_same(market.prices, prices)
    assert "tz_localize" not in " ".join(market.notes)


def test_time_zones_that_weekdays_cannot_settle_are_pointed_out():
    monthly = joined(random_prices(freq="MS"), ["America/New_York", "Asia/Tokyo"])
    assert "several time zones" in load_market(prices=monthly).notes[0]


@pytest.mark.parametrize(
    ("name", "returns", "dates", "last"),
    [
        ("crsp_codes.csv", True, 24, [107.12, 104.94]),
        ("crsp_delistings.csv", True, 25, []),
        ("shiller_workbook.xls", False, 24, [123]),
        ("damodaran_summary_rows.xls", True, 13, [199.18, 192.82]),
        ("msci_old_workbook.xls", False, 24, [123]),
        ("ishares_xml.xls", False, 12, [111.5]),
    ],
)
def test_the_reference_files(shared_data, name, returns, dates, last):
    prices = load_market(prices=shared_data / "field" / name, returns=returns).prices
    assert len(trading_days(prices)) == dates
    assert list(prices.iloc[-1, : len(last)]) == pytest.approx(last, abs=0.005)
