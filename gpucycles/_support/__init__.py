"""What every layer uses: errors, atomic writes, tables, progress, memory and the stop flag."""
