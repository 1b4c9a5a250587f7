import pandas as pd
import pytest

from portfolio import InputError
from portfolio.market import Flows, read_flows

EXPECTED = Flows((2030, 2031), (12000.0, -1500.5))


@pytest.mark.parametrize(
    "content",
    [
        "year,amount\n2031,-1500.5\n2030,5000\n2030,7000\n",
        "2030,12000\n2031,-1500.5\n",
        "Jahr;Betrag\n2030;12.000,00 €\n2031;-1.500,50 €\nSumme;10.499,50 €\n",
        "year,type,amount\n2030,Salary,20000\n2030,expense,8000\n2031,spending,1500.5\n",
        "Year,Age,Contribution,Withdrawal,Balance\n2030,60,12000,,9\n2031,61,,1500.5,9\n",
        "year,amount,In/Out\n2030,12000,in\n2031,1500.5,out\n",
        "year,deposits,withdrawals\n2030,12000,0\n2031,0,-1500.5\n",
        "Year,Income,Annual expenses,Net cash flow\n2030,15000,3000,12000\n2031,0,1500.5,-1500.5\n",
        "year,amount (thousands)\n2030,12\n2031,-1.5005\n",
        "year,Amount in $000s\n2030,12\n2031,-1.5005\n",
        "year,amount\n,in thousands\n2030,12\n2031,-1.5005\n",
        "From,To,Amount per year,Note\n2030,2031,-1500.5,rent\n2030,2030,13500.5,sale\n",
        'My plan\n\nNote,Amount,Year\npay,"$12,000",2030\nroof,"($1,500.50)",2031\n',
    ],
)
def test_each_spelling_gives_the_same_flows(write, content):
    found = read_flows(write(content))
    assert (found.years, found.amounts) == (EXPECTED.years, EXPECTED.amounts)
    assert found.fingerprint == EXPECTED.fingerprint


def test_what_the_table_says_of_inflation_is_kept(write):
    assert read_flows(write("year,amount (today's dollars)\n1,5\n")).real is True
    assert read_flows(write("In future dollars\nyear,amount\n1,5\n")).real is False
    assert read_flows(write("year,amount,note\n1,5,real estate\n")).real is None
    assert read_flows(pd.Series({1: 5}, name="withdrawal")).amounts == (-5,)


def test_python_objects_are_read():
    series = pd.Series({2030: 12000, 2031: -1500.5})
    table = pd.DataFrame({"year": series.index, "amount": series.to_numpy()})
    for source in series, series.to_dict(), series.to_frame("amount"), table, EXPECTED:
        assert read_flows(source) == EXPECTED
    assert read_flows({1: 5}).fingerprint != read_flows({2: 5}).fingerprint


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,amount\n1.5,100\n", "year on line 2 is '1.5'"),
        ("year,amount\n1,50\n2-10,100\n", "year on line 3 is '2-10'"),
        ("year,amount\n1,50\n,100\n", "year on line 3"),
        ("year,amount\n1,50\n2,\n", "line 3 is blank"),
        ("year,amount\n1,-4%\n", "percentage"),
        ("year,amount\n1,12,000\n", "3 cells"),
        ("year,amount\n1,$5\n2,€5\n", "one currency"),
        ("year,amount (monthly)\n1,500\n", "a year's amounts"),
        ("year,amount,type\n1,500,withdrawal\n2,-500,withdrawal\n", "minus sign"),
        ("year,amount,note\n1,500,living expenses\n", "minus sign"),
        ("year,amount,type\n1,500,expense\n2,500,college\n", "'college' on line 3"),
        ("year,amount,type\n1,500,rent\n", "paid in or taken out"),
        ("year,withdrawal\n1,500\n2,-500\n", "direction is in doubt"),
        ("year,income\n1,500\n", "what reaches the portfolio"),
        ("year,spending,withdrawal\n1,500,300\n", "what reaches the portfolio"),
        ("year,amount,expenses\n1,500,300\n", "come to -300"),
        ("year,amount,growth\n1,500,2%\n", "'growth' has numbers"),
        ("year,amount,years\n1,500,10\n", "two columns for the year"),
        ("year,amount,frequency\n1,500,monthly\n", "says 'monthly'"),
        ("year,amount,frequency\n1,500,annual\n", "says 'annual'"),
        ("year,amount,until\n1,500,death\n", "whole year"),
        ("year,amount,indexed\n1,500,yes\n", "on or off"),
        ("year,amount,currency\n1,5,USD\n2,5,EUR\n", "one currency"),
        ("year,end_year,amount\n5,2,500\n", "from year 5 to year 2"),
        ("year,end_year,amount\n1,2040,500\n", "both counted from 1"),
        ("year,end_year,amount\n1,5,500\n2,,100\n", "end_year on line 3"),
        ("year,amount (per person)\n1,500\n", "the word 'person'"),
        ("year,cumulative amount\n1,500\n", "cumulative"),
        ("All amounts in thousands\nyear,amount\n1,50\n", "say so in brackets"),
        ("year,amount\n1,12.000\n2,-7.500\n", "may be 12 or 12000"),
        ("year;amount\n1;12,000\n", "may be 12 or 12000"),
        ("year,deposit,withdrawal\n1,5,#REF!\n", "Mend the formula"),
        ("Planned expenses\nyear,amount\n1,5\n", "all positive"),
        ("year,amount,Dr/Cr\n1,5,Dr\n", "paid in or taken out"),
        ("year,amount,note\n1,-500,rent per month\n", "says 'rent per month'"),
        ("age,amount\n65,500\n", "header year,amount"),
        ("year,amount\n", "no rows"),
    ],
)
def test_a_mistake_is_named(write, content, message):
    with pytest.raises(InputError, match=message):
        read_flows(write(content))
