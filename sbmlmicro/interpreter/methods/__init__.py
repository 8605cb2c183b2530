"""Fourth stage, between events: the ODE solver, Gillespie, tau-leaping and the hybrid."""
