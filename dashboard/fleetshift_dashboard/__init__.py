"""The Fleetshift dashboard: thin Streamlit views over the library."""
