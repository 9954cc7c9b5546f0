"""The General Bikeshare Feed Specification, 2.x and 3.x: vehicles, geofences and live feeds."""
