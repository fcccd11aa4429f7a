"""The shapes in which tables come, a module for each. `recognition.py` tries them in order."""
