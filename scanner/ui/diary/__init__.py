"""The view of the patient's diary."""
