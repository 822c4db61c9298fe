"""Two nodes that one wearer wore as a pair: their runs are placed on each other, and joined."""
