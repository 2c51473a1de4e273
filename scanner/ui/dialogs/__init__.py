"""The small dialogs of the main window."""
