"""What a fit gives: its storage, and the rates and limits that follow from it."""
