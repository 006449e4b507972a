"""Sliding-mode rate control (Lagoa, Che and Movsichoff, IEEE/ACM Trans. Networking, 2004)."""
