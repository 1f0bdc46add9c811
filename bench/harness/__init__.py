"""What runs, times and prints a benchmark."""
