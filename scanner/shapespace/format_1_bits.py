"""What the twelve bits meant in studies of format 1, which keep their shapes."""

BIT_NAMES = (
    "QRS unlike the dominant beat's in a lead",
    "QRS unlike the dominant beat's in every good lead",
    "QRS turned over in a lead",
    "QRS larger than the dominant beat's",
    "QRS smaller than the dominant beat's",
    "QRS wider than the dominant beat's",
    "ST-T unlike the dominant beat's",
    "Possibly paced",
    "Probably paced",
    "Possibly ventricular",
    "Probably ventricular",
    "Clearly ventricular",
)
