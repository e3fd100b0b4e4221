"""Real processes on both stacks are killed, starved and cut off. Nothing acknowledged may be lost or stored twice."""
