"""What a channel of a DICOM waveform holds: its name, its scale, and whether it is ECG."""

import re
from dataclasses import dataclass

from scanner.ingest.channels import Kind, kind_of, mv_per_unit
from scanner.ingest.dicom.elements import Item
from scanner.ingest.scp.lead_codes import LEAD_NAMES
from scanner.ingest.selection import MAX_NAME
from scanner.ingest.source import Damaged

KEYWORDS = (
    *("ChannelSourceSequence", "CodeValue", "CodingSchemeDesignator", "CodeMeaning"),
    *("ChannelLabel", "ChannelStatus", "ChannelTimeSkew", "ChannelSampleSkew", "ChannelOffset"),
    *("ChannelSensitivity", "ChannelSensitivityUnitsSequence", "ChannelSensitivityCorrectionFactor"),
    "ChannelBaseline",
)
_LEAD_CODES = {"SCPECG": re.compile(r"5\.6\.3-9-([0-9]{1,3})"), "MDC": re.compile(r"2:([0-9]{1,3})")}
_SPELLED_LEAD = re.compile(r"(?:mdc_ecg_lead_|(?:ecg[ _]?)?(?:lead[ _]?)?)(-?\w+)(?: ?[(,].*)?")
_CLEAR_NAME = re.compile(r"I{1,3}|-?aV[RLF]|V\dR?|[XYZ]|MCL\d|C[CM]\d")  # others could be any label
_PLAIN_NAMES = {name.lower(): name for name in LEAD_NAMES.values() if _CLEAR_NAME.fullmatch(name)}
_DOUBTS = ("TEST DATA", "DISCONNECTED", "QUESTIONABLE", "INVALID")
_SCALE_RANGE = (1e-12, 1e12)
_MAX_ZERO = 2.0**40  # in steps


@dataclass(frozen=True)
class Signal:
    name: str  # empty for a lead that is not specified
    is_ecg: bool
    units: str
    scale: float
    zero: float  # the stored number that stands for 0
    delay_s: float  # after the start of its group
    doubt: str  # the recorder's own


def read_signal(channel: Item, fs: float, in_ecg_object: bool) -> Signal:
    status = [word.strip() for word in channel.text("ChannelStatus").upper().split("\\")]
    units, scale, zero = _calibration(channel)
    name, is_ecg = _identity(channel, units, in_ecg_object)
    skew_s = channel.number("ChannelTimeSkew") or (channel.number("ChannelSampleSkew") or 0) / fs
    return Signal(
        name[:MAX_NAME],
        is_ecg,
        "" if is_ecg and "UNCALIBRATED" in status else units,
        scale,
        zero,
        skew_s + (channel.number("ChannelOffset") or 0),
        next((word.lower() for word in status if word in _DOUBTS), ""),
    )


def _calibration(channel: Item) -> tuple[str, float, float]:
    """A value is stored * sensitivity * correction + baseline."""
    sensitivity = channel.number("ChannelSensitivity")
    if not sensitivity:
        return "", 1.0, 0.0
    scale = sensitivity * (channel.number("ChannelSensitivityCorrectionFactor") or 1.0)
    baseline = channel.number("ChannelBaseline") or 0.0
    if not _SCALE_RANGE[0] < abs(scale) < _SCALE_RANGE[1] or abs(baseline / scale) > _MAX_ZERO:
        raise Damaged("a channel's sensitivity or baseline is impossible")
    code = channel.first("ChannelSensitivityUnitsSequence")
    units, meaning = re.sub(r"[\[\]]", "", code.text("CodeValue")), code.text("CodeMeaning")  # as in mm[Hg]
    if not units or (not mv_per_unit(units) and mv_per_unit(meaning)):
        units = meaning
    return units, scale, -baseline / scale


def _identity(channel: Item, units: str, in_ecg_object: bool) -> tuple[str, bool]:
    source = channel.first("ChannelSourceSequence")
    meaning, label = source.text("CodeMeaning"), channel.text("ChannelLabel")
    pattern = _LEAD_CODES.get(source.text("CodingSchemeDesignator").upper())
    coded = pattern.fullmatch(source.text("CodeValue")) if pattern else None
    if coded and int(coded[1]) in LEAD_NAMES:
        return LEAD_NAMES[int(coded[1])], True
    if coded:
        return _plain_name(label) or label, True
    by_meaning, by_label = _kind(meaning, units), _kind(label, units)
    if by_meaning is Kind.OTHER:
        return meaning or label, False
    is_ecg = by_meaning is Kind.ECG or (by_label is not Kind.OTHER and in_ecg_object)
    is_ecg |= by_label is Kind.ECG and not meaning
    plain = (_plain_name(meaning) or _plain_name(label)) if is_ecg else ""
    return plain or label or meaning, is_ecg


def _kind(text: str, units: str) -> Kind:
    kind = kind_of(text, units)
    return Kind.ECG if kind is Kind.UNKNOWN and _plain_name(text) else kind


def _plain_name(text: str) -> str:
    found = _SPELLED_LEAD.fullmatch(text.lower())
    return _PLAIN_NAMES.get(found[1], "") if found else ""
