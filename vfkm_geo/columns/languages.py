"""The German, French, Spanish and Chinese words of headers and dates, without their accents."""

import re
import unicodedata

_HEADERS = {
    "time": "zeit uhrzeit heure hora temps tiempo 时间 時間 时刻",
    "timestamp": "zeitstempel zeitpunkt horodatage 时间戳",
    "date": "datum fecha 日期",
    "year": "jahr annee ano anio 年份 年",
    "month": "monat mois mes 月份 月",
    "day": "jour dia 日",
    "hour": "stunde 小时 时",
    "minute": "minuto minuten minutos 分钟 分",
    "second": "sekunde sekunden seconde secondes segundo segundos 秒",
    "longitude": "langengrad laengengrad 经度 經度",
    "latitude": "breitengrad 纬度 緯度",
    "easting": "rechtswert ostwert",
    "northing": "hochwert nordwert",
    "altitude": "hohe hoehe altitud altura 高度 海拔",
    "id": "kennung identifiant identificador 编号 編號 标识",
    "number": "nummer numero 号",
    "name": "nom nombre 名称 名",
    "track": "spur trajectoire trayectoria 轨迹",
    "trip": "fahrt trajet trayecto viaje 行程",
    "vehicle": "fahrzeug kennzeichen vehicule vehiculo matricula 车辆 车牌",
    "ship": "schiff navire bateau barco buque 船舶 船",
    "animal": "tier individu individuo 个体",
    "storm": "sturm tempete tormenta 台风",
    "start": "beginn anfang debut inicio 开始",
    "end": "ende fin 结束",
}
ENGLISH = {word: english for english, words in _HEADERS.items() for word in words.split()}
# Chinese has no spaces. A single character is a word only where it stands alone or ends a name.
CHINESE_WORD = re.compile(
    "|".join(sorted((w for w in ENGLISH if not w.isascii() and len(w) > 1), key=len, reverse=True))
    + "|[名号]$"
)

# In capitals, and only where English does not already serve.
MONTHS = {
    "JAN": "JANUAR JANNER JANVIER JANV ENERO ENE",
    "FEB": "FEBRUAR FEVRIER FEVR FEV FEBRERO",
    "MAR": "MARZ MAERZ MRZ MARS MARZO",
    "APR": "AVRIL AVR ABRIL ABR",
    "MAY": "MAI MAYO",
    "JUN": "JUNI JUIN JUNIO",
    "JUL": "JULI JUILLET JUIL JULIO",
    "AUG": "AOUT AGOSTO AGO",
    "SEP": "SEPT SEPTEMBRE SEPTIEMBRE",
    "OCT": "OKTOBER OKT OCTOBRE OCTUBRE",
    "NOV": "NOVEMBRE NOVIEMBRE",
    "DEC": "DEZEMBER DEZ DECEMBRE DICIEMBRE DIC",
}
DATE_FILLERS = (
    "DE DEL A LAS LA LE UM UHR AT MONTAG DIENSTAG MITTWOCH DONNERSTAG FREITAG SAMSTAG SONNTAG "
    "LUNDI MARDI MERCREDI JEUDI VENDREDI SAMEDI DIMANCHE LUNES MARTES MIERCOLES JUEVES VIERNES "
    "SABADO DOMINGO"
)
ACCENTS = "[\u0300-\u036f]"


def without_accents(text: str) -> str:
    """'Année' gives 'Annee'."""
    return text if text.isascii() else re.sub(ACCENTS, "", unicodedata.normalize("NFKD", text))
