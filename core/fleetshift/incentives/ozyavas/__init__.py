"""Staff who move cars during the day, alone or helped by discounts (Özyavaş 2020)."""
