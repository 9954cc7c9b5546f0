"""What the words in status and type columns mean."""

import re

from fleetshift.inputs.values.cells import phrase

_PATTERNS = {
    "no movement": r"no ?move|not moved|ohne (fahrt|bewegung)",
    "cancelled": r"\bcancel|storn|\bann?ul|geannul|expir|abgelaufen|verfallen|abgebrochen|abort|caduc|scadut"
    r"|verlopen|wygas|no ?show|^(?!.*pay).*(fail|reject|declin)|\bvoid|delet|timed? ?out|avbr|avbok|avbest"
    r"|peruut|zrusen",
    "staff": r"staff|reloca|reloka|rebalanc|redistrib|reposition|maint[ae]n|manten|manuten|\bops\b|refuel"
    r"|\boperat(or|ions?|eur|ore)\b|^service( (trip|ride|drive|rental|booking|team|user))?$|servicefahrt"
    r"|^servi[cz]io$|^serwis|employee|mitarbeiter|umpark|umsetz|wartung|werkstatt|reinigung|cleaning"
    r"|\bintern(al|e|o)?\b|jockey|technician|mechanic|onderhoud|personnel|^test( |$)|testfahrt|^admin"
    r"|^empty$",
    "finished": r"^(?!not? )(.* )?(complet|finish|ended|closed|done|beendet|abgeschl|fertig|termin"
    r"|finaliz|pay)",
    "reserved": r"^(pre ?)?(reserv|gereserv|prenotat|z?a?rezerw|pending|planned|scheduled|upcoming)",
    "running": r"^(in )?(activ|actif|aktiv|attiv|aktyw|running|ongoing|progress|started|open$|laufend|lopend"
    r"|driving|paused|en cours|en curso|corso|w trakcie)",
    "unavailable": r"\b(not|non|no|nicht|niet|nie|nao|out|ausser|hors|fuera|fuori|buiten)\b|unavail|indispon"
    r"|disabled|blocked|rented|(active|in|on) (rental|use|trip)|reserv|booked|workshop|maint|repair|damage"
    r"|defe[ck]t|werkstatt|wartung|gesperrt|vermietet|missing|offline",
    "charging": r"^(is |en |in |am )?(charg|plugged|connected|laden|ladt|laedt|ladend|angesteckt|carga|carica"
    r"|ricarica|oplad|branch|ladowan)",
    "available": r"^(is )?(avail|free|idle|park|ready|ok\b|activ|actif|operational|(in|en) service$|rentable"
    r"|vacant|frei|verfue?gbar|bereit|geparkt|aktiv|dispon|libre|liber|livre|attiv|beschikbaar|vrij|dostepn"
    r"|woln|ledig|tillg|vapaa|low (batt|fuel)|(battery|fuel) low|true$|yes$)",
    "combustion": r"hybrid|phev|petrol|gasol|diesel|benzin|benzyn|essence|combust|verbrenn|thermi|spalin"
    r"|^(ce|ice|gas|super|fuel|cng|lpg)\b|\b(non|not)\b",
    "electric": r"ele[ck]tr|elettr|batter|strom|^(e|ed|ev|bev|el)\b",
}
_COMPILED = {meaning: re.compile(pattern) for meaning, pattern in _PATTERNS.items()}


def meaning(value: str, *candidates: str) -> str | None:
    """The first of the candidates that the text means."""
    text = phrase(value)
    return next((name for name in candidates if _COMPILED[name].search(text)), None)
