"""The script that Streamlit runs for each tab, whenever anything in it changes."""

from fleetshift_dashboard.shell import frame

frame.show()
