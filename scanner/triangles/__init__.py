"""Signal conditioning, and the triangle encoding of each lead."""
