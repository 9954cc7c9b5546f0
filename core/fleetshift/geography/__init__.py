"""Where things are: the operating area, zones, hexagons, stations and travel times."""
