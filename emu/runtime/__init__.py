"""The three ways to run the node drivers: in virtual time, in one event loop, or as processes."""
