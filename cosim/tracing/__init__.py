"""Running ordinary Python on CasADi symbols, so that it can be differentiated and compiled."""
