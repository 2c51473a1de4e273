"""Text files: tables of samples, lines of samples as they arrive, and diaries."""
