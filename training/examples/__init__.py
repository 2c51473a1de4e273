"""What the models learn from: real records, varied and spliced, and synthetic signal."""
