"""The solvers that every shape shares. They know nothing of circles, cones or gauges."""
