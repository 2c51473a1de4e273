"""What the views beside the page share."""
