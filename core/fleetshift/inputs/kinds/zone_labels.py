"""Whether a map file's own flags and words forbid parking in a shape."""

import re
from typing import Any

from fleetshift.inputs.values.cells import phrase

_FORBIDDEN = re.compile(
    r"forbid|prohib|exclu(de|sion)|disallow|banned|blacklist|\b(no|not|non) ?(park|go\b|drop|stop|return"
    r"|end|ride|allow)"
    r"|\b(npz|ngz|hole)\b|verbot|sperr(zone|geb|fl)|gesperrt|ausgeschl|ausschluss|kein\w* (park|abst|ruck)"
    r"|interdi|vietat|divieto|esclus|proib|verboden|uitgesloten|zakaz|forbud|forbjud|kiel(to|letty)"
)
_ALLOWED = re.compile(r"allow|permit|erlaubt|autoris|\binclu")
_EXCEPT = re.compile(
    r"\b(minus|without|less|except|excluding|with|incl\w*|and|ohne|mit|und|sans|sin|senza|zonder)\b"
)
_PROSE = re.compile(r"descr|beschreib|comment|note|remark")
_FLAGS = {
    **dict.fromkeys(("true", "yes", "1", "1 0", "t", "y", "ja", "wahr", "oui"), True),
    **dict.fromkeys(("false", "no", "0", "0 0", "f", "n", "nein", "falsch", "non"), False),
}
"""As `phrase` spells them. A column of flags with an empty cell comes as 1.0 and 0.0."""
_SHAPEFILE_NAME = 10
"""The most characters that a shapefile keeps of a field's name."""
_CUT_NAMES = (
    *("parking allowed", "parking permitted", "parking forbidden", "parking prohibited", "parking banned"),
    *("is parking allowed", "ride end allowed", "dropoff allowed", "drop off allowed", "return allowed"),
    *("parken erlaubt", "parken verboten", "is prohibited", "zone forbidden", "is exclusion"),
)


def is_forbidden(facts: dict[str, Any]) -> bool:
    """By a flag such as allowed: false, or by a word in its name, type, style, layer or short description."""
    texts = {}
    for key, value in facts.items():
        label, text = phrase(str(key)), phrase(re.sub(r"<[^<>]*>", " ", str(value)))
        if text in _FLAGS:
            if (forbids := _flag_forbids(label, len(str(key)) == _SHAPEFILE_NAME)) is not None:
                return _FLAGS[text] == forbids
        elif isinstance(value, str) and (len(text) < 30 or not _PROSE.search(label)):
            texts[label] = text
    layer = texts.pop("layer", "")
    return any(map(_forbids, texts.values())) or (
        _forbids(layer) and not _ALLOWED.search(" ".join(texts.values()))
    )


def is_district(facts: dict[str, Any]) -> bool:
    """Whether a shape lies in a layer of administrative borders, which a map may hold beside the area."""
    borders = (
        r"(admin\w*|districts?|boroughs?|neighbou?rhoods?|post ?codes?|(stadt)?bezirke?|stadtteile?)( \w+)?"
    )
    return bool(re.fullmatch(borders, phrase(str(facts.get("layer"))))) and not is_forbidden(facts)


def _flag_forbids(label: str, may_be_cut: bool) -> bool | None:
    """Whether a yes under this name forbids or allows. None if it does neither, or a stump could do both."""
    if _FORBIDDEN.search(label):
        return True
    if _ALLOWED.search(label) or label == "parking":
        return False
    stump = label.replace(" ", "")
    whole = [name for name in _CUT_NAMES if may_be_cut and name.replace(" ", "").startswith(stump)]
    meanings = {bool(_FORBIDDEN.search(name)) for name in whole}
    return meanings.pop() if len(meanings) == 1 else None


def _forbids(text: str) -> bool:
    """True of 'no parking' and 'not allowed', but not of 'city without no-parking zones'."""
    found = _FORBIDDEN.search(text)
    return found is not None and not _EXCEPT.search(text[: found.start()])
