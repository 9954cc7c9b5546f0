"""The pages. A view reads the state, calls the library and draws."""
