"""Hierarchical source routing of calls by implied costs, from Montgomery and de Veciana (2000)."""
