"""What a column holds: what its name says, its unit, and the faults in its values."""
