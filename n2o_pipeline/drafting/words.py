"""What columns are commonly called. Each pattern is searched for in a title that `spaced` has prepared."""

import re

YEAR = r"^(year|yyyy|yr|jahr|año|ano|année|anno|jaar|rok|год|年|년)$"
MONTH = r"^(month|mon|mo|mm|monat|mes|mês|mois|mese|maand|месяц|月|월)$"
DAY = r"^(day|dd|dy|tag|día|dia|jour|giorno|dag|dzień|день|число|日|일)$"
HOUR = r"\b(hour|hr|hh|he|stunde|std|hora|heure|ora|uur|godzina|час|saat)\b|^(时|時|小时|시|시간)$"
MINUTE = r"^(minute|min|mn|minuto|minuut|минута|分|분)$"
DATE_WORD = r"(\b(date|fecha)|datum)\b|дата|tarih|日期|日付|날짜|일자"
"""Narrower than DATE: it is not found in "Updated", "Data" or "Tonnes per day"."""
DATE = r"date|datum|fecha|\bdata\b|дата|tarih|日期|日付|날짜|일자|\b(day|día|dia|jour)\b"
TIME = r"time|zeit|tijd|\bczas\b|время|时间|時間|時刻|日時|일시|period|stamp|epoch|^seconds$|" + HOUR
ANY_TIME = f"{DATE}|{TIME}"
END = r"\b(end|ending|ended|he|to|until|bis|ende|fin|final|hasta|fim|fine|tot|до|конец)\b|结束|終了|종료"

ACID = r"hno3|acid|säure|ácido|acide|kwas|кислот|硝酸|produc|produk"
QUANTITY = r"n2o|flow|temp|press|acid|hno3|nh3|ammonia"
TAG = r"\btag|^var ?name|^(name|item|point|signal|sensor|parameter|param|variable|channel|field|pollutant|metric)\b"
VALUE = r"val(ue|or|eur)?\b|wert|reading|measurement|значение|值|値|값"
STATUS = r"status|quality|\bqual|valid|flag|qualität|estado|état|статус|качество|状态|标记|상태"
TOTALISER = (
    r"totali[sz]|cumul|kumul|running total|meter reading|hour meter|counter|zähler|to date|\b[my]td\b|累计|累計|積算"
)
COUNTER = r"^(record|rec|row|line|index|no|nr|id|ndx|table|#)$|\bid$"
GOOD_STATUSES = ("good", "ok", "valid", "normal", "gut", "gültig", "bueno", "192")
TEST_STATUS = r"^([ck]al(ib\w*)?|zero|span|test|qal3|(zero|span|test)[ /]?(gas|span|check))$|калибр|校准|校正"
STRENGTH = r"conc|strength|konz|gehalt|titre|stęż|концентр|浓度|濃度|\bwt ?%"
FEWEST_HOUR_COLUMNS = 12


def spaced(title: str) -> str:
    """In lower case, with a space between the words of HourEnding or hour_ending."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", title).casefold()
    return words.replace("₂", "2").replace("₃", "3").replace("_", " ").strip()
