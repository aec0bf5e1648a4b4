"""What the tests run on: a simulated GPU, sanitizers, and ways to steer the planner."""
