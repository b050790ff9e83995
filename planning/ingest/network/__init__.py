"""Network and problem folders: read, checked as a whole, and written back clean."""
