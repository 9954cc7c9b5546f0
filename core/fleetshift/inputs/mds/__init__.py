"""The Mobility Data Specification, 0.3 to 2.0: trips, journeys and geographies."""
