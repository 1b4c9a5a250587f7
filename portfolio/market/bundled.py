"""The sample that ships with the package. Its origin and licences are in `data/`."""

from pathlib import Path

STOCKS = Path(__file__).with_name("sample") / "stocks.csv.gz"
TREASURY_BILLS = STOCKS.with_name("tbill.csv.gz")

SOURCE = "the bundled sample"
NOTE = (
    "The bundled sample holds real adjusted closes of 20 large US stocks, 1990 to 2022, from the "
    "skfolio package. It is for tests and examples only, and its stocks are survivors, which "
    "flatters every strategy. Give --assets or --prices for data of your own."
)
