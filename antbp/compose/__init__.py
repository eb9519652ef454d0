"""What the broker's and the coordinator's containers run under `docker compose up`."""
