"""Policy trees, policy graphs and simulation."""
