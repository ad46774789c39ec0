"""The terminal display. It is handed rows and samples, and knows no device or file."""
