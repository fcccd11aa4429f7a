"""Series from the BIS, the ECB, Eurostat, the OECD and other SDMX services."""
