"""What a channel's name and units say about it."""

import re
from enum import Enum

_MV_PER_UNIT = (
    (r"mv|milli-?volts?", 1.0),
    # The micro sign, as each code page stores it and as it looks after a wrong decoding.
    (r"(?:u|mc|[^\x00-\x7f]{1,3}|\?)v|mi[ck]ro-?volts?", 1e-3),
    (r"nv|nano-?volts?", 1e-6),
    (r"v|volts?", 1e3),
)
_OTHER_UNITS = re.compile(
    r"mmhg|cmh2o|kpa|pa|mbar|%|bpm|rpm|ohms?|deg.*|°.*|m?l(/.*)?|m?g|m/s.*|hz|m?s|sec|us|1/min|/min|db|lux|"
    r"seconds|[µμu]s|micro-?siemens|[µμu]?mhos?|micromhos?|[km]ohms?|kg|newtons?|lit(er|re)s?(/.*)?"
)
_ECG_WORD = re.compile(r"(?<![a-z])(ecg|ekg|екг|экг)|electrocardio|心电|心電")
_ECG_LEAD = re.compile(
    r"(lead|ableitung|mod)? ?"
    r"((ml|d)?(i|ii|iii)|av[rlf]|m?v[1-9]?r?( v[1-9])?|mcl[1-6]?|(cm|cc|cs|cb|ml)[1-6]|d[1-4]|v[xyz]"
    r"|[ea] ?s|a ?i)"
    r"|lead ?\w{1,2}"
)
_OTHER_WORD = re.compile(
    r"(?<![a-z])("
    r"e[emog]g|resp|pleth|ppg|sp ?o2|sa ?o2|(et)?co2|flow|airflow|nasal|thor|abd|snor|chin|leg|temp|press|"
    r"acc|gyro|activ|posit|event|mark|trig|status|annot|puls|heart ?rate|batt|light|sound|effort|imped|"
    r"breath|atem|atmung|skin|conduct|digital|magnet|bvp|"
    r"(abp|art|pap|cvp|icp|n?i?bp|hr|hrv|rr|rri|ibi|bpm|pcg|gsr|eda|sv|loc|roc|pos|quality|label|index|"
    r"beat|peak)s?(?![a-z]))"
)
_SCALP_ELECTRODE = re.compile(r"(fp|af|f|fc|ft|c|cp|t|tp|p|po|o)(z|\d{1,2})( \w+)?|[ame][12] \w+")
_DERIVED = re.compile(
    r"(?<![a-z])(hr|rr|r r|ibi|rate|bpm|quality|status\d?|resp|time|timestamp|peaks?)(?![a-z])"
)


class Kind(Enum):
    ECG = "ecg"
    UNKNOWN = "unknown"
    OTHER = "other"


def mv_per_unit(units: str) -> float | None:
    """None where `units` is no voltage that is known."""
    text = re.sub(r"^(?:adu|adc|lsb|counts?)/", "", units.strip().lower())
    return next((factor for pattern, factor in _MV_PER_UNIT if re.fullmatch(pattern, text)), None)


def kind_of(name: str, units: str) -> Kind:
    words = " ".join(re.findall(r"[^\W_]+", name.lower()))
    if _OTHER_UNITS.fullmatch(units.strip().lower()):
        return Kind.OTHER
    if _ECG_WORD.search(words):
        return Kind.OTHER if _DERIVED.search(words) else Kind.ECG
    if _ECG_LEAD.fullmatch(words):
        return Kind.ECG
    return Kind.OTHER if _OTHER_WORD.search(words) or _SCALP_ELECTRODE.fullmatch(words) else Kind.UNKNOWN
