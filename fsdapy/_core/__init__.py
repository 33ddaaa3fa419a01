"""What every method shares: input checks, options, results and the task runner."""
