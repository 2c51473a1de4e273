"""The report editor: the real pages beside the controls that change them."""
