"""What is shown and written: figures, result files, pages and the terminal."""
