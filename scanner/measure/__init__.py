"""ST, heart rate, HRV, QT and the tables built from them."""
