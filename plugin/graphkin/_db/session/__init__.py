"""Sessions on a driver: retries, faults, time limits and heartbeats."""
