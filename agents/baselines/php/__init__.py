"""The purely heuristic procedure of Dias, Camponogara and Farines, run at one node."""
