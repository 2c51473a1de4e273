"""Class, family and timing to beat labels."""
