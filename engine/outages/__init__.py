"""What one fault on each cable costs the customers."""
