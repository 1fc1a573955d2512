"""Writes datasets/simulated.csv: invented monthly returns of 40 stocks and their market.

Each return is beta times the market's, plus a sector's, a slow drift and noise. The forecast is the
next month's expected return, with an error. Small stocks have wide spreads. Some stocks are listed
late, and some are delisted.
"""

import math
import random
from pathlib import Path

STOCKS, SECTORS, MONTHS = 40, 4, 120
PREMIUM = 0.006


def date(month: int) -> str:
    return f"{2010 + month // 12}-{month % 12 + 1:02}"


def stock(number: int, market: list[float], sector: list[float], draw: random.Random) -> list[str]:
    beta, noise = draw.uniform(0.5, 1.5), draw.uniform(0.03, 0.09)
    size, drift = draw.lognormvariate(7, 1), draw.gauss(0, 0.006)
    first = draw.randrange(12, 72) if number % 10 == 8 else 0
    last = draw.randrange(60, 110) if number % 10 == 9 else MONTHS
    rows = []
    for month in range(first, min(last + 1, MONTHS)):
        earned = beta * market[month] + sector[month] + drift + draw.gauss(0, noise)
        size *= 1 + earned
        drift = 0.95 * drift + draw.gauss(0, 0.002)
        forecast = beta * PREMIUM + drift + draw.gauss(0, 0.003)
        spread = 3 + 400 / math.sqrt(size) * draw.uniform(0.7, 1.3)
        fields = f"{size:.1f},{forecast:.4f},{spread:.1f}"
        delisting = "-0.3" if month == last else ""
        rows.append(f"S{number:02},{date(month)},{earned:.4f},{delisting},{fields}")
    return rows


def main() -> None:
    draw = random.Random(1)
    market = [draw.gauss(PREMIUM, 0.04) for _ in range(MONTHS)]
    sectors = [[draw.gauss(0, 0.025) for _ in range(MONTHS)] for _ in range(SECTORS)]
    rows = ["ticker,date,ret,dlret,mktcap,forecast,spread"]
    rows += [f"MARKET,{date(month)},{earned:.4f},,,," for month, earned in enumerate(market)]
    for number in range(1, STOCKS + 1):
        rows += stock(number, market, sectors[number % SECTORS], draw)
    Path("datasets/simulated.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
