"""What every layer uses and no layer owns: errors, periods, number formats, hashes, and safe writing of files."""
