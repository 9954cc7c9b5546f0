"""Position logs: where the free vehicles stood at each poll, read as a history."""
