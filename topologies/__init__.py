"""What a network is: nodes, links, flows, units, paths and file formats. Private to emu."""
