"""Ingresses that each solve the whole routing problem from rate adverts (Sinha and Patek, 2002)."""
