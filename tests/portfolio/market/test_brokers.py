"""Brokers' exports, in their layouts and with made-up figures."""

import io

import pandas as pd
import pytest
from broker_styles import PRICES, UNKNOWN_MARKS, accounts, styles, written
from hypothesis import given, settings

from portfolio.market import read_holdings
from portfolio.support.errors import InputError

ASSETS = ["AAA", "BBB"]
# Each holds 30 AAA at 50, 50 BBB at 20, and 400 in cash.
STATEMENTS = {
    "sections, with lots and a cash report": """
        Statement,Header,Field Name,Field Value
        Statement,Data,Period,"March 3, 2025"
        Net Asset Value,Header,Asset Class,Prior Total,Current Total,Change
        Net Asset Value,Data,Cash,900,400,-500
        Performance,Header,Asset Category,Symbol,Prior Quantity,Current Quantity
        Performance,Data,Stocks,AAA,10,30
        Open Positions,Header,Level,Currency,Symbol,Open,Quantity,Cost Basis,Close Price,Value
        Open Positions,Data,Summary,USD,AAA,-,30,1300,50,1500
        Open Positions,Data,Lot,USD,AAA,"2023-04-03, 10:00:00",10,400,50,500
        Open Positions,Data,Lot,USD,AAA,"2024-05-06, 11:00:00",20,900,50,1000
        Open Positions,Data,Summary,USD,BBB,-,50,900,20,1000
        Open Positions,Data,Lot,USD,BBB,"2024-06-03, 12:00:00",50,900,20,1000
        Open Positions,Total,,USD,,,,2200,,2500
        Trades,Header,Currency,Symbol,Date/Time,Quantity,T. Price,Proceeds
        Trades,Data,USD,AAA,"2024-05-06, 11:00:00",20,45,-900
        Cash Report,Header,Currency Summary,Currency,Total,Securities,Futures
        Cash Report,Data,Starting Cash,Base Currency Summary,900,900,0
        Cash Report,Data,Ending Cash,Base Currency Summary,400,400,0
        Cash Report,Data,Ending Cash,USD,290,290,0
        Cash Report,Data,Ending Cash,EUR,100,100,0
        """,
    "a summary, a decoy header, and dates for the lots' names": """
        Account,Net Account Value,Total Gain $
        Mine,2900.00,300.00

        Symbol,Security type(s),Sort by
        ,All,Symbol

        Symbol,Last Price $,Qty #,Value $
        AAA,50.00,30,1500.00
           04/03/2023,50.00,10,500.00
           05/06/2024,50.00,20,1000.00
        BBB,20.00,50,1000.00
        CASH,,,400.00
        TOTAL,,,2900.00
        """,
    "a cash row that lacks a cell": """
        Symbol/CUSIP,Description,Quantity,Price,Beginning Value,Ending Value,Cost Basis
        Stocks,,,,,,
        AAA,A INC,30,50.00,1400.00,1500.00,1300.00
        BBB,B INC,50,20.00,990.00,1000.00,900.00
        SubTotal of Stocks,,,,,2500.00,2200.00
        CASH,400.00,1,400.00,400.00,N/A,
        SubTotal of Core Account,,,,,400.00,
        """,
    "a settlement fund, a worthless row, and trades below": """
        Account Number,Investment Name,Symbol,Shares,Share Price,Total Value,
        1,Total Market Fund,AAA,30,50,1500,
        1,B FUND,BBB,50,20,1000,
        1,Federal Money Market,VMFXX,400,1,400,
        1,Old rights,RGHT,12,0,0,

        Account Number,Trade Date,Transaction Type,Symbol,Shares,Share Price,Net Amount,Fees,
        1,2024-02-02,Buy,AAA,30,40,-1200,0,
        """,
    "a table for each kind of asset": """
        Stock,Shares,Value
        AAA,30,1500

        Fund,Units,NAV,Market Value
        BBB,50,20,1000

        Cash balance,400

        Closed positions
        Stock,Shares,Value
        AAA,5,250
        """,
    "the lots again, in a table of their own": """
        Symbol,Quantity,Value
        AAA,30,1500
        BBB,50,1000
        Cash,,400

        Symbol,Acquired,Quantity,Cost
        AAA,2023-04-03,10,400
        AAA,2024-05-06,20,900
        """,
    "lots that only their costs give away": """
        symbol,shares,cost
        AAA,30,1300
        AAA,10,400
        AAA,20,900
        BBB,50,900
        CASH,400,
        """,
    "lots with marks that we lack, on every position": """
        symbol,shares,level
        AAA,30,Whole
        AAA,10,Piece
        AAA,20,Piece
        BBB,50,Whole
        BBB,50,Piece
        CASH,400,
        """,
    "lots that only the account's total gives away": """
        symbol,shares,level,value
        AAA,30,Whole,1500
        AAA,30,Piece,1500
        BBB,50,Whole,1000
        CASH,,,400
        Total,,,2900
        """,
    "lots that add up by chance": """
        symbol,shares,acquired,term
        AAA,15,2021-03-01,long
        AAA,5,2024-03-01,short-term
        AAA,10,2024-04-02,short-term
        BBB,25,2022-03-01,long
        BBB,25,2024-03-01,short-term
        CASH,400,,
        """,
    "the same in two accounts": """
        Account,Symbol,Quantity,Type
        IRA,AAA,15,Cash
        Joint,AAA,15,Cash
        Joint,BBB,25,Cash
        Joint,BBB,25,Margin
        Joint,USD,400,
        """,
    "numbered lots, and a remark that marks none": """
        Symbol,Lot,Quantity,Note
        AAA,All,30,
        AAA,1,10,
        AAA,2,20,
        BBB,1,25,
        BBB,2,25,a gift
        CASH,,400,
        """,
    "indented lots, and a total": """
        Symbol,Quantity,Value
        AAA,30,1500
          AAA,10,500
          AAA,20,1000
        BBB,50,1000
        Total,,2500

        Account,Cash
        X1,400
        """,
    "advice is no transaction": """
        Symbol,Quantity,Acquired,Analyst rating,Action
        AAA,30,2021-03-01,Sell,Buy / Sell
        BBB,50,2021-03-01,Buy,Buy / Sell
        CASH,400,,,
        """,
    "columns in a language that we lack": """
        Symbol;Adet;Price;Tutar
        AAA;30;50,00;1.500,00
        BBB;50;20,00;1.000,00
        CASH;;;400,00
        """,
}
REFUSED = {
    "symbol,what,qty\nAAA,buy,30\nAAA,sell,10": "'sell' on line 3",
    "Date,Stock,Qty\n2024-01,AAA,3\n2024-01,BBB,5\n2024-02,AAA,3\n2024-02,BBB,6": "several days",
    "Symbol,Qty,Value\nAAA,30,1500\nCash,,400\nVMFXX,400,400": "'VMFXX' on line 4 are a total",
    "Symbol,Fund,Qty\nAAA,A Inc,30\n,Pension 2050,7\nBBB,B Inc,5": "'Pension 2050' on line 3",
    "Date,Code,Quantity,Action\n2024-01-02,AAA,30,buy\n2024-02-01,AAA,10,sell": "'sell' on line 3",
    "Action,Ticker,Shares\nMarket buy,AAA,30\nDividend (Ordinary),AAA,30": "list of transactions",
    "Datum;Was;Aktie;Stück\n02.01.2024;Kauf;AAA;30\n01.02.2024;Verkauf;AAA;9": "transactions",
    "Date,Type,Symbol,Shares\n2024-01-02,Alış,AAA,30\n2024-02-01,Satış,AAA,9": "transactions",
    "Symbol,Quantity,Date Sold,Proceeds\nAAA,30,2024-01-02,1400": "transactions",
    "Date,Symbol,Shares,Value\n2024-01-31,AAA,30,1400\n2024-02-29,AAA,30,1500": "several days",
    "Symbol,Shares,Value\nAAA,30,1500\nBBB,50,1000\nTotal,,6500": "6,500.00, but .* 2,500.00",
    "Account value,6500\n\nSymbol,Shares,Value\nAAA,30,1500": "total on line 1 is 6,500.00",
    "Symbol,Shares,Level\nAAA,30,Summary\nAAA,10,Lot": "lots of 'AAA' add up to 10",
    "Symbol,Shares,Level\nAAA,30,Whole\nAAA,10,Piece\nAAA,20,Piece": "a total and its lots",
    "Symbol,Shares\nAAA,30\nAAA,10\nAAA,20\nBBB,50\nBBB,50": "a total and its lots",
    "Symbol,Shares\nAAA,30\n\nTicker,Qty\nAAA,20": "tables on line 1 and line 4",
    "Symbol,Shares,Side\nAAA,30,Short\nBBB,50,Long": "Short positions",
    "Symbol,Shares,Value\nAAA,30,1500\nTotal Bond Fund,10,900": "'Total Bond Fund'.* not among",
    "Symbol,Shares,Price\nAAA,30,50\nPENNY,400,1.00": "'PENNY' on line 3 is not among",
    "Symbol,Value\nAAA,€1500\nBBB,£1000": "several currencies",
    "Symbol,Shares,Value\nAAA,30,1500\nEUR,,100\nUSD,,300": "several currencies",
    "Cash,100\nCash,300\n\nSymbol,Shares,Value\nAAA,30,1500": "how much cash",
    "Cash,100\n\nSymbol,Shares,Value\nAAA,30,1500\nVMFXX,300,300": "whether 'Cash'.* includes",
}


@pytest.mark.parametrize("form", STATEMENTS)
def test_a_statement_gives_its_positions_and_cash(write, form):
    holdings = read_holdings(write(STATEMENTS[form]), ASSETS)
    assert (holdings.unit, list(holdings.amounts)) == ("shares", [30, 50, 400])


@pytest.mark.parametrize("text", REFUSED)
def test_a_statement_in_doubt_is_refused(write, text):
    with pytest.raises(InputError, match=REFUSED[text]):
        read_holdings(write(text), ASSETS)


def test_purchases_and_signed_sales_are_added_up(write):
    text = "Date,Action,Symbol,Shares\n2024-01-02,Buy,AAA,30\n2024-02-01,Sell,AAA,-10"
    holdings = read_holdings(write(text), ASSETS)
    assert list(holdings.amounts) == [20, 0, 0]
    assert "list of transactions" in holdings.notes[0]


@pytest.mark.parametrize(
    ("symbol", "asset"),
    [
        *(("BRKB", "BRK-B"), ("BRK B", "BRK-B"), ("INFY", "INFY.NS"), ("NSE:INFY", "INFY.NS")),
        *(("BT.A", "BT-A.L"), ("700", "0700.HK"), ("KO US Equity", "KO"), ("KO:xnys", "KO")),
    ],
)
def test_a_symbol_that_fits_one_asset_is_matched_with_a_note(symbol, asset):
    assets = ["BRK-A", "BRK-B", "INFY.NS", "BT-A.L", "0700.HK", "KO"]
    holdings = read_holdings({symbol: 5}, assets)
    assert holdings.amounts[asset] == holdings.amounts.sum() == 5
    assert holdings.notes == (f"'{symbol}' in the holdings is taken to be '{asset}'.",)


@pytest.mark.parametrize("symbols", [["BRK"], ["BRK.A"], ["TCS"], ["SAP.PA"], ["SHEL", "SHEL.L"]])
def test_another_class_or_listing_is_not_matched(symbols):
    with pytest.raises(InputError, match=f"'{symbols[-1]}' on row . is not among"):
        read_holdings(dict.fromkeys(symbols, 5), ["BRK-B", "TCS.NS", "TCS.BO", "SAP.DE", "SHEL"])


def test_unmatched_rows_are_named_at_once_and_can_be_left_alone(write):
    path = write("Symbol,Quantity,Value\nAAA,30,1500\nBILL1,1000,980\nBILL2,2000,1940\nTotal,,4420")
    with pytest.raises(InputError, match=r"'BILL1' on line 3, 'BILL2' on line 4 .*--leave-unm"):
        read_holdings(path, ASSETS)
    holdings = read_holdings(path, ASSETS, leave_unmatched=True)
    assert list(holdings.amounts) == [30, 0, 0]
    assert any("'BILL1', 'BILL2'" in note for note in holdings.notes)


def test_weights_that_are_left_alone_do_not_become_cash():
    weights = pd.Series({"AAA": 0.5, "BILL": 0.3}, name="weight")
    amounts = read_holdings(weights, ASSETS, leave_unmatched=True).amounts
    assert list(amounts) == pytest.approx([0.5, 0, 0.2])


@settings(max_examples=25)
@given(accounts, styles)
def test_an_account_in_any_style_is_read_back_or_refused_for_a_reason(account, style):
    text = written(account, style)
    try:
        holdings = read_holdings(io.StringIO(text), list(PRICES))
    except InputError as error:
        assert style.lots == UNKNOWN_MARKS and "a total and its lots" in str(error), text
    else:
        assert holdings.unit == "shares", text
        assert holdings.amounts.to_dict() == pytest.approx(account.amounts), text


def test_a_row_without_a_symbol_is_no_lot_of_the_row_above(write):
    text = """
        Date,Symbol,Security Description,Quantity,Price ($),Value ($)
        3/3/2025,AAA,ALDER,30,50,1500
        3/3/2025,BBB,BIRCH,50,20,1000
        3/3/2025,--,{},{}
        """
    cash = write(text.format("INSURED DEPOSIT PROGRAM", "12,1,12"))
    assert read_holdings(cash, ASSETS).amounts.to_dict() == {"AAA": 30, "BBB": 50, "CASH": 12}
    for other in text.format("CITY BOND 4%", "10,20,200"), text.format("", "10,98,980"):
        with pytest.raises(InputError, match=r"(?i)line 4"):
            read_holdings(write(other), ASSETS)


def test_a_settlement_account_is_cash(write):
    text = (
        "Bestand;Name;Symbol;Marktwert\n;Summe;;1.900,00\n30;Erle;AAA;1.500,00\n;Girokonto;;400,00"
    )
    assert read_holdings(write(text), ASSETS).amounts.to_dict() == {
        "AAA": 30,
        "BBB": 0,
        "CASH": 400,
    }


def test_positions_in_two_currencies_need_converted_prices(write):
    text = """
        Symbol,Quantity,Market Price,Market Price Currency,Market Value,Market Value Currency
        AAA,30,50,CAD,1500,CAD
        BBB,50,20,USD,1000,USD
        """
    stated = read_holdings(write(text), ASSETS).valuation
    quotes = pd.DataFrame({"price": [50.0, 20.0], "low": 10.0, "high": 60.0}, ASSETS)
    with pytest.raises(InputError, match="several currencies"):
        stated.check(quotes)
    with pytest.raises(InputError, match="several currencies"):
        stated.check_one_currency()
    assert len(stated.check(quotes.assign(price=[50.0, 27.0]), "CAD")) == 1
