"""Each flow on its shortest live path only, under sliding-mode rate control."""
