"""Examples for `atrial_finder`: excerpts of real records, and rhythms spliced from their waves."""
