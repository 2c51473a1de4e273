"""Many events of one kind at a glance, each as a small strip."""
