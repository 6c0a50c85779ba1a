"""What a method is, what it returns, and how it is found."""
