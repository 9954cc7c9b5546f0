"""Staff who drive cars from full stations to empty ones (Zakaria, Dib, Moalic and Caminada)."""
