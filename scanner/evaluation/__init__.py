"""EC57 comparators and the noise stress test."""
