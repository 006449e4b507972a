"""Admission and routing of LSPs by Lagrangean multipliers (Dias, Camponogara and Farines)."""
