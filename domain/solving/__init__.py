"""What every solver needs: deadlines, ranked goals, arrays, compiled kernels, an outcome."""
