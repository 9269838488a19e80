"""What every solver needs: deadlines, arrays, compiled kernels, and a part's outcome."""
