"""Relocation, incentive and fleet planning for carsharing operators."""
