"""Single files of 16-bit samples: ISHNE, and bare samples with no header."""
