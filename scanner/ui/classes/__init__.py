"""The view of classes and families."""
