"""What surrounds the pages: the server, signing in, loading and saving data, and the sidebar."""
