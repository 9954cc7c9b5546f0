"""What the words in status and type columns mean."""

import re

from fleetshift.inputs.values.cells import phrase

_PATTERNS = {
    "no movement": r"no ?move|not moved|ohne (fahrt|bewegung)",
    "cancelled": r"\bcancel|storn|\bann?ul|geannul|expir|abgelaufen|verfallen|abgebrochen|abort|caduc|scadut"
    r"|verlopen|wygas|no ?show|^(?!.*pay).*(fail|reject|declin)|\bvoid|delet|timed? ?out|avbr|avbok|avbest"
    r"|peruut|zrusen",
    "staff": r"(?<!flag)staff(?!ord)|reloca|reloka|rebalanc|redistrib|reposition"
    r"|maint[ae]n|manten|manuten|\bops\b|refuel"
    r"|\boperat(or|ions?|eur|ore)\b|^service( (trip|ride|drive|rental|booking|team|user))?$|servicefahrt"
    r"|^servi[cz]io$|^serwis|employee|mitarbeiter|umpark|umsetz|wartung|werkstatt|reinigung|cleaning"
    r"|\bintern(al|e|o)?\b|jockey|technician|mechanic|onderhoud|personnel|^test( |$)|testfahrt|^admin"
    r"|^empty$",
    "finished": r"^(?!not? )(.* )?(complet|finish|ended|closed|done|beendet|abgeschl|fertig|termin"
    r"|finaliz|pay)",
    "reserved": r"^(pre ?)?(reserv|gereserv|prenotat|z?a?rezerw|pending|planned|scheduled|upcoming)",
    "running": r"^(in )?(activ|actif|aktiv|attiv|aktyw|running|ongoing|progress|started|open$|laufend|lopend"
    r"|driving|paused|en cours|en curso|corso|w trakcie)",
    "out of service": r"\b(not|non|no|nicht|niet|nie|nao|out|ausser|hors|fuera|fora|fuori|buiten|ur|ute)"
    r"( (in|of|de|di|en|em|av))? (serv[ie]|operat|order|use\b|uso|usage|betrieb|dienst|gebruik|drift|contact)"
    r"|disabl|block|bloq|blocc|blok|deactiv|deaktiv|des?activ|disattiv|ina[ck]ti|inattiv|inoper|suspend"
    r"|workshop|maint|manten|manuten|repai?r|ripara|damage|broken|\bfault|accident|defe[ck]t|^service$"
    r"|(booked|due|in) for service|servicing|inspection|missing|\blost\b|stolen|impound|remov|retired"
    r"|decommis|\bsold\b|offline|werkstatt|wartung|gesperrt|schaden|unfall|stillgelegt|atelier|panne"
    r"|entretien|taller|averi|officina|guast|oficina|avaria|onderhoud|werkplaats|serwis|napraw|warsztat"
    r"|awari|uszkodz|verkst|vaerkst|huol[lt]|oprav|poruch",
    "negated": r"\b(not|non|no|nicht|niet|nie|nao|ikke|inte|ei)\b|\bun(avail|rent|reserv|book|occup)",
    "on offer": r"^(avail|ready|deployed|free|frei|bereit|dispon|libre)\w*"
    r" (for|to|zu[rm]|fur|a|en|pour|para|per)\b",
    "rented": r"rented|renting|\b(rental|trip|ride)\b(?! (end|compl|finish))|ontrip|\bhired?\b|\bin ?use\b"
    r"|riding|driving|^moving|^stopped$|stopover|occup|ocupad|busy|(?<!charging )paus[ea]|reserv|booked"
    r"|booking|with (a )?(customer|client|member|user)"
    r"|checked out|en route|unterwegs|miete|gebucht|belegt|besetzt|\bin (be)?nutzung|\bfahrt\b|ausgeliehen"
    r"|\ben (location|course?|trajet|route|utilisation)|\bloue|alquil|\b(en|in|em) (uso|via[jg]|corsa|ruta)"
    r"|nolegg|prenot|alug|verhuur|in gebruik|onderweg|bezet|geboekt|wynaj|wypozycz|rezerw|zajet|w trasie"
    r"|uthyr|bokad|upptag|utlei|udlej|optag|opptatt|i bru[gk]|vuokra|varattu|kaytossa|pronaj|rezerv|obsazen",
    "unavailable": r"\b(out|ausser|hors|fuera|fuori|buiten)\b|indispon",
    "charging": r"^(is |en |in |am )?(charg|plugged|connected|laden|ladt|laedt|ladend|angesteckt|carga|carica"
    r"|ricarica|oplad|branch|ladowan)",
    "available": r"^(is )?(avail|free|idle|park|ready|ok\b|activ|actif|operational|(in|en) service$|rentable"
    r"|vacant|frei|verfue?gbar|bereit|geparkt|aktiv|dispon|libre|liber|livre|attiv|beschikbaar|vrij|dostepn"
    r"|woln|ledig|tillg|vapaa|low (batt|fuel)|(battery|fuel) low|true$|yes$)",
    "combustion": r"hybrid|phev|petrol|gasol|diesel|benzin|benzyn|essence|combust|verbrenn|thermi|spalin"
    r"|^(ce|ice|gas|super|fuel|cng|lpg)\b|\b(non|not)\b",
    "electric": r"ele[ck]tr|elettr|batter|strom|^(e|ed|ev|bev|el)\b",
}
_FUELS = {
    kind: re.compile(rf"({names})( ?(stations?|cars?|vehicles?|pumps?|fuel|\d+))?")
    for kind, names in {
        "electric": r"ele[ck]|ele[ck]tr\w*|elettr\w*|eletr\w*|strom|b?ev|(ev |electric )?charg(ing|ers?)"
        r"|lade\w+",
        "combustion": r"[cl]ng|[cl]pg|gnv|gpl|glp|gnc|gnl|e ?85|b ?20|bd|rd|hy|h2|hvo|adblue|fuel|petrol|gas"
        r"|(bio|renewable )?diesel|gasol\w+|gazole|ben[zs][iy]n\w?|essence|(bio)?[em]+th?an\w*|propane?"
        r"|(auto|erd|bio|fl[a-z]+|(compressed |liquefied )?natural )gas|h[yi]drog\w+|idrogeno|wasserstoff"
        r"|waterstof|tankstelle|hybrid|combustion",
    }.items()
}
_COMPILED = {meaning: re.compile(pattern) for meaning, pattern in _PATTERNS.items()}


def meaning(value: str, *candidates: str) -> str | None:
    """The first of the candidates that the text means."""
    text = phrase(value)
    return next((name for name in candidates if _COMPILED[name].search(text)), None)


def car_status(value: str) -> str | None:
    """Out of service, rented, charging, available, or unavailable for a reason that it does not give.

    The order matters: 'booked for repair', 'not rented' and 'ready to ride' all hold a word for a rental.
    """
    order = "out of service", "negated", "on offer", "rented", "unavailable", "charging", "available"
    found = meaning(value, *order)
    return "unavailable" if found == "negated" else "available" if found == "on offer" else found


def fuel(value: str) -> str | None:
    """Electric or combustion, if the text is a fuel's bare name. In a list of fuels, electric wins."""
    names = [phrase(name) for name in re.split(r"[,;/|+]", value)]
    kinds = {next((kind for kind, known in _FUELS.items() if known.fullmatch(name)), None) for name in names}
    return "electric" if "electric" in kinds else "combustion" if "combustion" in kinds else None
