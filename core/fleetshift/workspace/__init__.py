"""What is kept between visits: an operator's files, choices, zones and issued plans."""
