"""What people do today without pnn, which is what pnn is measured against."""
