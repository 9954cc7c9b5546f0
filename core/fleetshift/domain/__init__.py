"""The nouns that every method shares: fleet state, tasks, costs, capacity and offers."""
