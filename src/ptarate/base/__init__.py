"""What every part builds on: errors, random streams, text files, atomic files, compilation and workers."""
