"""MATE (Elwalid, Jin, Low and Widjaja, 2001), as Sinha and Patek describe it: gradient projection from probes."""
