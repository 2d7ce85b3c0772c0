"""State-of-charge observers: one file per method, and what turns any of them into a slave."""
