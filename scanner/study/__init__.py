"""The study: the pass that builds it, its edits, its file and its exports."""
