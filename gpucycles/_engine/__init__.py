"""One call from start to end: plan the jobs, run them, and add up what they return."""
