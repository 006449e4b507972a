"""Runs in containers: the image, what starts the coordinator in it, and projects for Compose and Swarm."""
