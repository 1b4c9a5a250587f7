"""The same three made-up days, laid out as each vendor lays them out."""

import pandas as pd
import pytest
from price_tables import assert_same

from portfolio.market import load_market

DATES = pd.to_datetime(["2020-01-13", "2020-01-14", "2020-01-15"])
ONE = pd.DataFrame({"ABC": [1001.5, 1002.25, 1003.0]}, DATES)
TWO = ONE.assign(XYZ=[20.5, 21.25, 22.0])

ONE_ASSET = {
    "alpha vantage": """
        timestamp,open,high,low,close,adjusted_close,volume,dividend_amount,split_coefficient
        2020-01-15,1,2,1,2003,1003,10,0.0000,1.0
        2020-01-14,1,2,1,2002,1002.25,10,0.0000,1.0
        2020-01-13,1,2,1,2001,1001.5,10,0.0000,1.0""",
    "alpha vantage, numbered": """
        date,1. open,4. close,5. adjusted close,6. volume
        2020-01-13,1,2001,1001.5,10
        2020-01-14,1,2002,1002.25,10
        2020-01-15,1,2003,1003,10""",
    "bloomberg": """
        Security,ABC
        Start Date,1/13/2020 0:00
        End Date,1/15/2020 0:00
        Period,D
        Currency,USD
        ,
        Date,PX_LAST,PX_VOLUME
        1/15/2020,1003,#N/A N/A
        1/14/2020,1002.25,12
        1/13/2020,1001.5,11""",
    "yahoo's page, pasted": """
        Date\tOpen\tClose Close price adjusted for splits.\tAdj Close Adjusted close price.\tVolume
        Jan 15, 2020\t1.00\t2,003.00\t1,003.00\t1,200
        Jan 14, 2020\t0.77 Dividend
        Jan 14, 2020\t1.00\t2,002.00\t1,002.25\t1,200
        Jan 13, 2020\t1.00\t2,001.00\t1,001.50\t1,200""",
    "stooq, bulk": """
        <TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>
        ABC,D,20200113,000000,1,2,1,1001.5,5,0
        ABC,D,20200114,000000,1,2,1,1002.25,5,0
        ABC,D,20200115,000000,1,2,1,1003,5,0""",
    "metatrader": """
        <DATE>\t<OPEN>\t<CLOSE>\t<TICKVOL>
        2020.01.13\t1\t1001.5\t3
        2020.01.14\t1\t1002.25\t3
        2020.01.15\t1\t1003\t3""",
    "tradingview": """
        time,open,high,low,close,Volume,Volume MA
        1578925800,1,2,1,1001.5,5,NaN
        1579012200,1,2,1,1002.25,5,NaN
        1579098600,1,2,1,1003,5,NaN""",
    "coinmarketcap": """
        timeOpen;timeClose;name;open;close;volume;timestamp
        "2020-01-15T00:00:00.000Z";"2020-01-15T23:59:59.999Z";"2781";1.5;1003;5;"2020-01-15T23:59:59.999Z"
        "2020-01-14T00:00:00.000Z";"2020-01-14T23:59:59.999Z";"2781";1.5;1002.25;5;"2020-01-14T23:59:59.999Z"
        "2020-01-13T00:00:00.000Z";"2020-01-13T23:59:59.999Z";"2781";1.5;1001.5;5;"2020-01-13T23:59:59.999Z"
        """,
    "google sheets": """
        Date,Close
        1/13/2020 16:00:00,1001.5
        1/14/2020 16:00:00,1002.25
        1/15/2020 16:00:00,1003""",
    "wall street journal": """
        Date, Open, High, Low, Close
        01/15/20, 1, 2, 1, 1003.00
        01/14/20, 1, 2, 1, 1002.25
        01/13/20, 1, 2, 1, 1001.50""",
    "a fund's page": """
        Historical NAV as of 15-Jan-2020
        "As Of","NAV per Share","Ex-Dividends","Shares Outstanding"
        "Jan 15, 2020","$1,003.00","--","5,000"
        "Jan 14, 2020","$1,002.25","0.5","5,000"
        "Jan 13, 2020","$1,001.50","--","5,000"

        "Past performance is no guide, and so on.
        Copyright 2020, all rights reserved."
        """,
    "german broker": """
        "Beispiel AG(WKN: 123456 Börse: Xetra)"

        "Datum";"Eröffnung";"Hoch";"Tief";"Schluss";"Volumen"
        "15.01.2020";"1,00";"2,00";"1,00";"1.003,00 €";"1.000"
        "14.01.2020";"1,00";"2,00";"1,00";"1.002,25 €";"1.000"
        "13.01.2020";"1,00";"2,00";"1,00";"1.001,50 €";"1.000"
        """,
    "french": """
        Date;Ouverture;+ Haut;+ Bas;Clôture;Variation %
        lun. 13 janv. 2020;1;2;1;1\u202f001,5;0,1 %
        mar. 14 janv. 2020;1;2;1;1\u202f002,25;−0,1 %
        mer. 15 janv. 2020;1;2;1;1\u202f003;0,1 %""",
    "spanish": """
        "Fecha","Último","Apertura","Máximo","Mínimo","Vol.","% var."
        "15 de enero de 2020","1.003,00","1,0","2,0","1,0","1,2M","0,1%"
        "14 de enero de 2020","1.002,25","1,0","2,0","1,0","1,2M","0,1%"
        "13 de enero de 2020","1.001,50","1,0","2,0","1,0","1,2K","0,1%"
        """,
    "swiss": """
        Datum;Kurs in CHF
        13.1.20;1'001.50
        14.1.20;1'002.25
        15.1.20;1'003.00""",
    "polish": """
        Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen
        2020-01-13,1,2,1,1001.5,5
        2020-01-14,1,2,1,1002.25,5
        2020-01-15,1,2,1,1003,5""",
    "japanese": """
        日付,始値,終値,調整後終値
        2020年1月13日,1,2001,1001.5
        2020年1月14日,1,2002,1002.25
        2020年1月15日,1,2003,1003""",
    "no header": """
        2020-01-13,1001.5
        2020-01-14,1002.25
        2020-01-15,1003""",
    "yfinance, one ticker": """
        Price,Close,High,Volume
        Ticker,ABC,ABC,ABC
        Date,,,
        2020-01-13,1001.5,2,5
        2020-01-14,1002.25,2,5
        2020-01-15,1003,2,5""",
    "a unit under the header": """
        Date,Open,Close
        ,USD,USD
        2020-01-13,1,1001.5
        2020-01-14,1,1002.25
        2020-01-15,1,1003""",
    "year, month and day apart": """
        Year,Month,Day,ABC
        2020,1,13,1001.5
        2020,1,14,1002.25
        2020,1,15,1003""",
    "date and time apart": """
        Date,Time,Close
        2020-01-13,16:00,1001.5
        2020-01-13,10:00,1
        2020-01-14,10:00,1
        2020-01-14,12:00,1
        2020-01-14,16:00,1002.25
        2020-01-15,10:00,1
        2020-01-15,16:00,1003""",
    "year and month beside the date": """
        Year,Month,Date,ABC
        2020,1,2020-01-13,1001.5
        2020,1,2020-01-14,1002.25
        2020,1,2020-01-15,1003""",
}

TWO_ASSETS = {
    "yfinance, by ticker": """
        Ticker,ABC,ABC,XYZ,XYZ
        Price,Open,Close,Open,Close
        Date,,,,
        2020-01-13,1,1001.5,1,20.5
        2020-01-14,1,1002.25,1,21.25
        2020-01-15,1,1003,1,22""",
    "yfinance, closes only": """
        Price,Close,Close
        Ticker,ABC,XYZ
        Date,,
        2020-01-13,1001.5,20.5
        2020-01-14,1002.25,21.25
        2020-01-15,1003,22""",
    "merged cells": """
        ,Adj Close,,Close,
        ,ABC,XYZ,ABC,XYZ
        Date,,,,
        2020-01-13,1001.5,20.5,1,1
        2020-01-14,1002.25,21.25,1,1
        2020-01-15,1003,22,1,1""",
    "bloomberg, shared dates": """
        Start Date,1/13/2020,,,
        ,ABC,,XYZ,
        ,Last Price,Volume,Last Price,Volume
        Dates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME
        1/13/2020,1001.5,5,20.5,5
        1/14/2020,1002.25,5,21.25,5
        1/15/2020,1003,5,22,5""",
    "bloomberg, dates of their own": """
        ABC,,,XYZ,
        Date,PX_LAST,,Date,PX_LAST
        1/13/2020,1001.5,,1/15/2020,22
        1/14/2020,1002.25,,1/14/2020,21.25
        1/15/2020,1003,,1/13/2020,20.5""",
    "datastream": """
        Name,ABC HOLDINGS,XYZ GROUP
        Code,ABC,XYZ
        CURRENCY,U$,U$
        13/01/2020,1001.5,20.5
        14/01/2020,1002.25,21.25
        15/01/2020,1003,22""",
    "quantmod": """
        "Index" "ABC.Close" "ABC.Adjusted" "XYZ.Close" "XYZ.Adjusted"
        2020-01-13 1 1001.5 1 20.5
        2020-01-14 1 1002.25 1 21.25
        2020-01-15 1 1003 1 22""",
    "flattened by pandas": """
        ,Date,Adj Close_ABC,Adj Close_XYZ,Close_ABC,Close_XYZ
        0,2020-01-13,1001.5,20.5,1,1
        1,2020-01-14,1002.25,21.25,1,1
        2,2020-01-15,1003,22,1,1""",
    "printed by pandas": """
                        ABC    XYZ
        2020-01-13  1001.50  20.50
        2020-01-14  1002.25  21.25
        2020-01-15  1003.00  22.00""",
    "markdown": """
        | Date | ABC | XYZ |
        |:-----|----:|----:|
        | 13JAN2020 | 1001.5 | 20.5 |
        | 14JAN2020 | 1002.25 | 21.25 |
        | 15JAN2020 | 1003 | 22 |""",
    "dates across": """
        asset,2020-01-13,2020-01-14,2020-01-15
        ABC,1001.5,1002.25,1003
        XYZ,20.5,21.25,22""",
    "each line in one cell": """
        "Date,ABC,XYZ"
        "2020-01-13,""1,001.5"",20.5"
        "2020-01-14,""1,002.25"",21.25"
        "2020-01-15,""1,003"",22"
        """,
    "two files joined": """
        Date,ABC,XYZ
        2020-01-13,1001.5,20.5
        \ufeffDate,ABC,XYZ
        2020-01-14,1002.25,21.25
        2020-01-15,1003,22""",
    "a title over the assets": """
        ,Prices,
        Date,ABC,XYZ
        2020-01-13,1001.5,20.5
        2020-01-14,1002.25,21.25
        2020-01-15,1003,22
        Average,1002.25,21.25""",
    "long, with names": """
        Name,Symbol,Date,Currency,Close,Adj Close
        Abc Inc,ABC,2020-01-13,USD,1,1001.5
        Abc Inc,ABC,2020-01-14,USD,1,1002.25
        Abc Inc,ABC,2020-01-15,USD,1,1003
        "Xyz, Inc",XYZ,2020-01-13,USD,1,20.5
        "Xyz, Inc",XYZ,2020-01-14,USD,1,21.25
        "Xyz, Inc",XYZ,2020-01-15,USD,1,22""",
    "long, in unknown words": """
        kiam;kio;kiom
        2020-01-13;ABC;1001,5
        2020-01-13;XYZ;20,5
        2020-01-14;ABC;1002,25
        2020-01-14;XYZ;21,25
        2020-01-15;ABC;1003
        2020-01-15;XYZ;22""",
}


@pytest.mark.parametrize("vendor", ONE_ASSET)
def test_one_asset(write, vendor):
    assert_same(load_market(prices=write(ONE_ASSET[vendor], "ABC.csv")).prices, ONE)


@pytest.mark.parametrize("vendor", TWO_ASSETS)
def test_two_assets(write, vendor):
    assert_same(load_market(prices=write(TWO_ASSETS[vendor])).prices, TWO)
