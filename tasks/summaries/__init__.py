"""What reads across fits, and knows no model."""
