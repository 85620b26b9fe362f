"""The nonlinear model dx/dt = x (r + P x): its equilibria, and where a start ends up."""
