"""What a node decides. Nothing here has a socket, a clock, a file or a global random number."""
