"""What `benchmarks.scale` runs in processes of their own."""
