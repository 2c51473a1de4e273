"""The view of interval histograms and the Lorenz plot."""
