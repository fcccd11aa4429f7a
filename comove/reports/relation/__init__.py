"""The parts of a relation's page, a module for each. `relation_page.py` joins them."""
