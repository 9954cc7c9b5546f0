"""Who does which task, in what order and when."""
