"""Discounts that change a trip in one way, instead of staff (Schiffer, Rüdel and Walther 2020)."""
