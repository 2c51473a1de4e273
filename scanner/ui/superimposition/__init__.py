"""Superimposition scanning: the beats of the recording, played one over another."""
