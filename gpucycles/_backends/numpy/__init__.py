"""The three methods in plain NumPy. Read `dense` first."""
