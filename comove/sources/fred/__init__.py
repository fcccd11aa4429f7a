"""The FRED API: today's series, and ALFRED's past vintages."""
