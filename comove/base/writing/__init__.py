"""Writing files safely: whole or not at all, and never over what comove did not write."""
