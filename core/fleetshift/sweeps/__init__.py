"""Many simulated weeks under some policy, on this machine or on a cluster."""
