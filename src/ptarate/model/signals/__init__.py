"""What a merger does to the timing residuals."""
