"""The names of the lead codes of SCP-ECG, which ISO/IEEE 11073 and DICOM share."""

_BASIC = "I II V1 V2 V3 V4 V5 V6 V7 V2R V3R V4R V5R V6R V7R X Y Z CC5 CM5 LA RA LL fI fE fC fA fM fF fH"
_RUNS = {
    1: _BASIC,
    61: "III aVR aVL aVF -aVR V8 V9 V8R V9R D A J Defib Extern A1 A2 A3 A4",
    86: "Chest V VR VL VF MCL MCL1 MCL2 MCL3 MCL4 MCL5 MCL6",
    98: "CC CC1 CC2 CC3 CC4 CC6 CC7 CM CM1 CM2 CM3 CM4 CM6",
    121: "CM7 CH5 CS5 CB5 CR5 ML AB1 AB2 AB3 AB4 ES AS AI S",
    147: "RL CV5RL CV6LL CV6LU V10",
}
_DERIVED_RUNS = {
    31: _BASIC,
    79: "V8 V9 V8R V9R D A J",
    111: "III aVR aVL aVF -aVR Chest V VR VL VF",
    135: "Defib Extern A1 A2 A3 A4 MCL1 MCL2 MCL3 MCL4 MCL5 MCL6",
    152: "MCL CC CC1 CC2 CC3 CC4 CC6 CC7 CM CM1 CM2 CM3 CM4 CM6 CM7 CH5 CS5 CB5 CR5 ML",
    172: "AB1 AB2 AB3 AB4 ES AS AI S RL CV5RL CV6LL CV6LU V10",
}
LEAD_NAMES = {
    code: prefix + name
    for prefix, runs in (("", _RUNS), ("d", _DERIVED_RUNS))
    for first, names in runs.items()
    for code, name in enumerate(names.split(), first)
}
