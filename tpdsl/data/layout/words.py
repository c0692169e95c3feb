"""Headings and labels whose meaning is known, in the languages of most spreadsheets."""

import re
from typing import Literal

from tpdsl.data.readers.grid import Cell, folded

Kind = Literal["sum", "mean", "statistic"]

_SUMMARIES: dict[Kind, str] = {
    "sum": """total totals subtotal subtotals sum sums all overall grand summe gesamt insgesamt
        gesamtsumme zwischensumme gesamtergebnis ergebnis totaal subtotaal som totale subtotale
        totaux somme somma suma soma summa totalt ialt samtals yhteensä kokku kopā viso razem
        ogółem celkem součet spolu skupaj ukupno összesen összeg toplam jumlah tổng итого всего
        сумма разом всього общо σύνολο المجموع الإجمالي جمع סה"כ कुल योग รวม 合計 合计 总计 總計
        小計 小计 総計 計 总和 합계 총계 소계 σ""",
    "mean": """average avg mean durchschnitt mittelwert mittel schnitt ø gemiddelde gemiddeld
        moyenne media média promedio medel medelvärde snitt gennemsnit gjennomsnitt keskiarvo
        średnia průměr priemer átlag ortalama среднее середнє μέσος متوسط ממוצע औसत
        平均 平均值 평균""",
    "statistic": """sd std stdev stddev deviation stabw standardabweichung variance varianz var
        volatility vol min minimum max maximum median count anzahl""",
}
_KINDS = {word: kind for kind, words in _SUMMARIES.items() for word in words.split()}
_QUARTILES = ("25%", "50%", "75%")
ROW_NUMBERS = ("no", "no.", "nr", "nr.", "number", "#", "row", "line", "pos")
_COUNT_HEADING = re.compile(r"x(\.\d)?|\.\.\.\d|unnamed: .*|level_0|index|id|obs|year")
DATE_PARTS = ("year", "quarter", "month", "week", "weekday")
STARTS = ("from", "origin", "source", "start", "tail", "von")
ENDS = ("to", "destination", "dest", "target", "end", "head", "nach")
_TIMES = """date day time timestamp datetime week month quarter year period obs observation
    scenario sample draw trial run index id no nr number t n datum tag woche monat jahr jour
    semaine mois année fecha día semana mes año data giorno mese anno dag maand jaar дата день
    日付 日期 날짜"""
_PERIODS = """t time timestamp date day hour slot week month quarter year period datum tag tage
    stunde stunden woche wochen monat monate jahr jahre jour heure semaine mois année día hora
    semana mes año"""
_ASSETS = "ticker symbol asset stock security instrument name code isin permno fund share company"
# The most useful first.
CLOSES = ("adjclose", "adjustedclose", "closeadj", "adjusted", "close", "closelast", "last")
_OTHER_QUOTES = ("open", "high", "low", "volume", "dividends", "stocksplits", "capitalgains")


def _words(label: Cell) -> list[str]:
    return re.findall(r"[^\s\d:.,;_()/-]+", folded(label))


def summary_kind(label: Cell) -> Kind | None:
    """What a label such as `North total` says that its row is."""
    if label in _QUARTILES:
        return "statistic"
    kinds = [_KINDS[word] for word in _words(label) if word in _KINDS]
    return kinds[-1] if kinds else None


def is_summary_word(label: Cell) -> bool:
    """Whether a label says nothing else, as `Grand total:` does not."""
    words = _words(label)
    return label in _QUARTILES or (bool(words) and all(word in _KINDS for word in words))


def _has_word(heading: Cell, words: str) -> bool:
    """Return whether the heading holds one of these words, or its plural."""
    return any(not {word, singular(word)}.isdisjoint(words.split()) for word in _words(heading))


def names_time(heading: Cell) -> bool:
    return _has_word(heading, _TIMES)


def names_period(heading: Cell) -> bool:
    """Return whether a set with this name is one of times, such as `Hours` or `week_start`."""
    return _has_word(heading, _PERIODS)


def is_count_heading(heading: Cell) -> bool:
    """Return whether people, R or pandas put this heading above row numbers."""
    return folded(heading) in ROW_NUMBERS or bool(_COUNT_HEADING.fullmatch(folded(heading)))


def names_asset(heading: Cell) -> bool:
    return _has_word(heading, _ASSETS)


def singular(name: Cell) -> str:
    return re.sub(r"(?<=\w\w)s$", "", re.sub("ies$", "y", folded(name).replace("_", " ")))


def quote_field(heading: Cell) -> str:
    """`adjclose` for `Adj Close`, and so on. Empty for a heading that is no part of a quote."""
    field = re.sub(r"[\W_]", "", folded(heading))
    return field if field in CLOSES or field in _OTHER_QUOTES else ""
