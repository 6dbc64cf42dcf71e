"""What only the paper needs: its figures, its page, and the cross-check of the engines."""
