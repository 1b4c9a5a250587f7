"""What brokers call the columns and rows of an account. A new broker should need only words."""

import re

from portfolio.market.reading import vocabulary
from portfolio.market.reading.records import TOTALS
from portfolio.market.reading.vocabulary import words

# Columns.
SHARES = words(
    """shares quantity qty units no_of_shares number_of_shares shares_held units_held share_count
    total_quantity total_shares quantity_held share_quantity number_of_units unit_balance
    stück stücke stueck stückzahl anzahl menge bestand stück_nominale stück_nom quantité qté
    cantidad títulos quantità quantidade aantal antal antall määrä ilość liczba количество
    数量 保有数量"""
)
MONEY = words(
    """value market_value current_value mkt_val mkt_value position_value total_value money balance
    dollars ending_value ending_market_value closing_value cur_val present_value mark_value
    holding_value valuation wert kurswert marktwert betrag valeur valorisation montant valor
    importe valore controvalore waarde värde marknadsvärde markedsverdi wartość стоимость 評価額"""
)
WEIGHT = words(
    """weight weights allocation percent pct fraction percent_of_account of_account of_portfolio
    gewicht gewichtung anteil poids pondération peso weging vikt waga доля"""
)
# Of a plan's own orders.csv.
SHARES_AFTER, VALUE_AFTER = words("shares_after"), words("value_after")
VAGUE = words("amount holding holdings position positions size share")
PRICE = (
    vocabulary.CLOSE
    | vocabulary.PRICE
    | words("ltp mark mark_price market_price current_price price_per_share aktueller_kurs")
)
COST = words(
    """cost cost_basis cost_basis_total total_cost book_cost book_value cost_price avg_cost
    average_cost average_cost_basis cost_per_share cost_share unit_cost price_paid purchase_price
    buy_price avg_price average_price einstandskurs einstandswert kaufkurs kaufwert pru"""
)
ACCOUNT = words(
    """account account_number account_name account_no account_id account_type account_nickname acct
    client_account_id portfolio broker owner holder custodian wallet depot depotnummer konto
    kontonummer compte cuenta conto rekening"""
)
REMARK = words("note notes comment comments remark remarks memo notiz kommentar bemerkung")
SYMBOL = vocabulary.SYMBOL | words(
    """symbol_cusip symbol_isin security_id financial_instrument trading_symbol stock_code scrip
    investment_name"""
)
# Beside the symbol, these tell one holding from another.
IDENTITY = words(
    """name security_name security_description description product investment_name isin cusip wkn
    sedol security security_id bezeichnung"""
)
# In the brackets of a column of amounts, these say that it is not what is held today.
NOT_HELD = words(
    """target targets proposed model planned desired ideal benchmark pending unsettled unvested
    previous prior prev yesterday opening beginning start initial cost book paid purchase change
    gain loss min max sold bought soll ziel vortag einstand"""
)
EXCHANGE_RATE = words("exchange_rate fx_rate fx_rate_to_base fx wechselkurs devisenkurs")
ACTION = words(
    """action type side activity activity_type transaction transaction_type trans_code trans_type
    trade_type order_type operation buy_sell b_s direction event typ art transaktion
    transaktionstyp typ_av_transaktion vorgang opération sens tipo operación operazione soort"""
)
SIDE = words("side long_short direction position position_type")
# A table of positions has none of these.
LEDGER = words(
    """proceeds total_proceeds net_amount principal_amount date_sold sale_date closed_date
    close_date order_id order_number order_no transaction_id trade_id exec_time limit_price"""
)
AS_OF = words("as_of as_of_date report_date statement_date valuation_date position_date stichtag")
# Of several figures on a line of a summary, today's.
CURRENT = MONEY | words("total current_total current ending amount this_period")

# Cells.
BUYS = words(
    """buy bought bot b purchase purchased kauf sparplan achat compra acquisto koop aankoop köp köpt
    kjøp kjøpt køb købt osto kupno покупка 買付"""
)
SALES = words(
    """sell sold sld s sale redemption verkauf vente venta venda vendita verkoop sälj sålt salg
    solgt myynti sprzedaż продажа 売却"""
)
OTHER_EVENTS = words(
    """dividend dividends div cdiv interest deposit withdrawal transfer split fee reinvest
    reinvestment dividende ausschüttung einzahlung auszahlung dividendo utdelning utbytte"""
)
LOT = words("lot lots tax_lot open_lot detail tranche teilbestand")
SUMMARY = TOTALS | words("summary position aggregate")
# Shares of one asset may be held both ways in one account.
SUBACCOUNTS = words("cash margin")
TOTAL_WORDS = words(
    "total totals subtotal subtotals sum summe zwischensumme gesamt totale totaal totalt summa"
)
# In the title of a table of something else than what is held.
OTHER_TITLES = words(
    """transactions trades activity history orders closed sold realized realised dividends income
    transfers watchlist actions umsätze transaktionen"""
)
# Lines of a summary, in order of preference.
CASH_BALANCES = (
    words("ending_cash ending_cash_balance closing_cash closing_cash_balance"),
    words("cash_balance total_cash cash_sweep_vehicle kontostand barbestand"),
)
ACCOUNT_VALUE = words(
    """account_value total_account_value net_account_value portfolio_value total_portfolio_value
    net_liquidation_value net_liquidating_value ending_mkt_value ending_account_value depotwert"""
)
ALL_CURRENCIES = words("base_currency_summary")

# Fidelity marks its cash sweep with two stars.
CASH_NAME = re.compile(
    r"(?i)(?:\W?|[a-z]{3}\W|(?:total|free|available|uninvested|settled|futures) )"
    r"(?:cash|bargeld|barmittel|liquidität|liquidités|espèces|efectivo|liquidità|contanten|kasse"
    r"|(?:verrechnungs|referenz|geld|giro|tagesgeld)konto|kontoguthaben"
    r"|compte espèces|geldrekening)"
    r"(?:\W+(?:&|and|balance|cash|[a-z]{3}\b).*|\W*)|\w+\*\*|pending activity"
)
# A US money-market fund's symbol has five letters and ends in XX.
CASH_FUND_SYMBOL = re.compile("[A-Z]{3}XX")
CASH_FUND_NAME = re.compile(
    r"(?i)money m(?:ar)?ke?t|cash reserves|settlement fund|\bsweep\b|bank deposit|geldmarkt"
    r"|deposit (?:progra?m|account)|insured (?:deposit|savings)|preferred deposit"
)
# Yahoo's ending for an exchange, then what others call it. None is a class of shares.
_EXCHANGES = """US O OQ N NYSE NASDAQ ARCA AMEX XNAS XNYS ARCX | L UK LN LSE LON XLON | T JP TYO
    | DE GY GR XETRA ETR XETR | PA FP EPA XPAR | AS NA AMS XAMS | TO CN TSX XTSE | AX AU ASX
    | SW XSWX | NS NSE EQ | BO BSE | HK HKG | MI | MC | BR | VI | LS | IR | F | ST | OL | CO | HE
    | WA | IS | V | NE | NZ | SA | MX | KS | KQ | SS | SZ | TW | SI | JK | BK | KL | JO | TA"""
EXCHANGES = {
    name: group.split()[0] for group in _EXCHANGES.lower().split("|") for name in group.split()
}
