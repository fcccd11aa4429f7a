"""Events worth a message, and their delivery."""
