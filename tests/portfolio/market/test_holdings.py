from pathlib import Path

import pandas as pd
import pytest

from portfolio.market import load_market, read_holdings, read_limits
from portfolio.support.errors import InputError

ASSETS = ["SPY", "BRK-B", "GLD"]
IN_SHARES = {
    "plain": "asset,shares\nSPY,1200\nBRK-B,2.5\nCASH,300.25",
    "typed loosely": "My account\n\nTicker ; Qty\nspy;1000\nbrk.b;2,5\nSPY;200\nCash;300,25\nOLD;0",
    "spaces": "asset shares\nSPY 1200\nBRK-B 2.5\nCASH 300.25",
    "a sweep fund": """
        Account Number,Symbol,Description,Quantity,Last Price,Current Value,Percent Of Account
        X1,SPAXX**,HELD IN MONEY MARKET,,,$300.25,0.05%,
        X1,SPY,SPDR S&P 500,1200,$500.00,"$600,000.00",99.78%,
        X1,BRK/B,BERKSHIRE,2.5,$400.00,"$1,000.00",0.17%,

        "The data in this spreadsheet is provided to you, solely for your use."
        "Date downloaded 01/02/2024 9:00 AM ET"
        """,
    "totals": """
        "Positions for account Individual as of 09:00 AM ET, 2024/01/02","","",""
        "Symbol","Qty (Quantity)","Price","Mkt Val (Market Value)"
        "SPY","1,200","$500.00","$600,000.00"
        "BRK/B","2.5","$400.00","$1,000.00"
        "Cash & Cash Investments","--","--","$300.25"
        "Account Total","--","--","$601,300.25"
        """,
    "european": """
        Produkt;Symbol/ISIN;Anzahl;Wert in EUR
        CASH & CASH FUND & FTX CASH (EUR);;;300,25
        SPDR;SPY;1.200;600.000,00
        Berkshire;BRK-B;2,5;1.000,00
        ;;;601.300,25
        """,
    "our own orders": """
        asset,action,shares,value,shares_after,value_after
        SPY,buy,200,100000,1200,600000
        BRK-B,hold,0,0,2.5,1000
        CASH,cash,,-100000,,300.25
        """,
}


@pytest.mark.parametrize("form", IN_SHARES)
def test_shares(write, form):
    holdings = read_holdings(write(IN_SHARES[form]), ASSETS)
    assert holdings.unit == "shares"
    assert holdings.amounts.to_dict() == {"SPY": 1200, "BRK-B": 2.5, "GLD": 0, "CASH": 300.25}


@pytest.mark.parametrize(
    "text",
    [
        "asset,weight\nSPY,0.6\nGLD,0.3\nCASH,0.1",
        "asset,weight\nSPY,0.6\nGLD,0.3",
        "asset,weight\nSPY,60\nGLD,30",
        "asset,%\nSPY,60\nGLD,30",
        "SPY,60%\nGLD,30%\nCASH,10%",
        "asset,weight\nSPY,0.6006\nGLD,0.3003\nCASH,0.1001\nTotal,1.001",
    ],
)
def test_weights(write, text):
    holdings = read_holdings(write(text), ASSETS)
    assert holdings.unit == "weight"
    assert list(holdings.amounts) == pytest.approx([0.6, 0, 0.3, 0.1])


def test_python_objects_and_workbooks(tmp_path):
    money = pd.Series({"SPY": 1.234, "CASH": 50})
    money.to_frame("value").to_excel(tmp_path / "mine.xlsx")
    for given in money, money.to_dict(), money.to_frame("Value"), tmp_path / "mine.xlsx":
        holdings = read_holdings(given, ASSETS)
        assert (holdings.unit, list(holdings.amounts)) == ("money", [1.234, 0, 0, 50])
    assert read_holdings(money.rename("shares"), ASSETS).unit == "shares"
    assert read_holdings({"SPY": 0.5, "GLD": 0.5}, ASSETS).unit == "weight"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,shares\nSYP,10", "'SYP' on line 2.*Did you mean 'SPY'"),
        ("asset,amount\nSPY,10", "shares, money or weights"),
        ("SPY,10\nGLD,5", "shares, money or weights"),
        ("asset,shares\nSPY,-10\nGLD,1", "Short positions"),
        ("asset,shares\nSPY,1,200\nGLD,1", "Line 2 has 3 cells"),
        ("asset;shares\nSPY;1.200\nGLD;5", "decimals or thousands"),
        ("asset,shares\nSPY,ten\nGLD,1", "'ten' on line 2"),
        ("asset,shares\nSPY,\nGLD,1", "'SPY' on line 2 has no amount"),
        ("asset,shares\nSPY,inf\nGLD,1", "infinite"),
        ("asset,shares\n,4\nGLD,1", "Line 2 has an amount and no asset"),
        ("asset,shares\nSPY,0", "zero"),
        ("asset,shares\n", "no rows"),
        ("asset,weight\nSPY,0.7\nGLD,0.5", "sum to 120"),
        ("asset,weight\nSPY,0.5\nCASH,0.2", "sum to 70"),
    ],
)
def test_holdings_in_doubt_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_holdings(write(text), ASSETS)


def test_the_examples_fit_the_sample():
    examples, assets = Path(__file__).parents[3] / "data" / "examples", list(load_market().prices)
    assert read_holdings(examples / "holdings.csv", assets).amounts["CASH"] == 5000
    assert read_limits(examples / "limits.csv", assets).groups["energy"][1] == 0.2
