"""When each row of a table was sampled: its clock, its counter, and the packets of a wireless sensor."""
