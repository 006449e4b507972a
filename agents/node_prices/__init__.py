"""Joint congestion control and hop-by-hop multipath routing (Paganini and Mallada, 2009)."""
