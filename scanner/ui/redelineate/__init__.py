"""The dialog that moves wave markers."""
