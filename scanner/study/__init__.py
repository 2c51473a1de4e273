"""The study: the result of the pass, its edits, its file and its exports."""
