"""Where series come from: FRED, users' files and the sample. Each yields `Batch`."""
