"""Qt views of a study. They hold no clinical rule."""
